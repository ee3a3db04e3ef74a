import { quote } from '../../common/text.ts';
import type { S3Config } from '../options.ts';
import { invalid } from '../resolve-shared.ts';

/** What `typeof` may give for each of our settings. The SDK also takes functions that provide one. */
const TYPES: Readonly<Record<keyof S3Config, readonly string[]>> = {
  anonymous: ['boolean'],
  credentials: ['object', 'function'],
  endpoint: ['string', 'object', 'function'],
  forcePathStyle: ['boolean', 'function'],
  maxAttempts: ['number', 'function'],
  profile: ['string'],
  region: ['string', 'function'],
};

/** The other settings of `S3Client`, which are passed on to it. */
const SDK_SETTINGS = new Set(
  `apiVersion authSchemePreference bucketEndpoint cacheMiddleware credentialDefaultProvider
  customUserAgent defaultUserAgentProvider defaultsMode disableHostPrefix
  disableMultiregionAccessPoints disableS3ExpressSessionAuth endpointProvider expectContinueHeader
  extensions followRegionRedirects httpAuthSchemeProvider httpAuthSchemes
  ignoreConfiguredEndpointUrls logger md5 requestChecksumCalculation requestHandler
  requestStreamBufferSize responseChecksumValidation retryMode retryStrategy
  s3ExpressIdentityProvider sha1 sha256 signer signerConstructor signingEscapePath signingRegion
  sigv4aSigningRegionSet systemClockOffset tls useAccelerateEndpoint useArnRegion
  useDualstackEndpoint useFipsEndpoint useGlobalEndpoint userAgentAppId`.split(/\s+/),
);

/**
 * The settings that have a value. The SDK ignores a name that it does not know, so a misspelt
 * `endpoint` would send the data to AWS.
 */
export function checkedSettings(given: object): S3Config {
  const settings = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of settings) {
    if (SDK_SETTINGS.has(name)) continue;
    if (!Object.hasOwn(TYPES, name)) {
      const known = Object.keys(TYPES).join(', ');
      throw invalid(`The option s3 has no setting ${quote(name)}. It has: ${known}.`);
    }
    const types = TYPES[name as keyof S3Config];
    if (value !== null && !types.includes(typeof value)) {
      throw invalid(`The setting s3.${name} must be of type ${types[0]}.`);
    }
  }
  return Object.fromEntries(settings);
}
