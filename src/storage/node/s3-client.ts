import type { S3Client, S3ClientConfig } from '@aws-sdk/client-s3';
import { messageOf } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import type { S3Config, StorageOptions } from '../options.ts';
import { hasMethods, invalid } from '../resolve-shared.ts';
import type { S3Location } from './location.ts';
import { missingPackage } from './missing-package.ts';
import { knownRegion, learnRegion } from './s3-region.ts';
import { checkedSettings } from './s3-settings.ts';

type Sdk = typeof import('@aws-sdk/client-s3');

/** One object, and the means to reach it. */
export interface S3Object {
  readonly sdk: Sdk;
  readonly client: S3Client;
  readonly address: { readonly Bucket: string; readonly Key: string };
  readonly name: string;
  readonly anonymous?: boolean;
  /** Ends the client's connections, unless it is the caller's. */
  close(): void;
}

const QUIET = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';
const ignore = (): void => {};
/** The SDK has no such mode. With credentials given it looks for none, and this signer uses none. */
const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: async (request) => request },
};

export async function connect(location: S3Location, options: StorageOptions): Promise<S3Object> {
  const name = `s3://${location.bucket}/${location.key}`;
  const address = { Bucket: location.bucket, Key: location.key };
  if (hasMethods(options.s3, 'send')) {
    const sdk = await loadSdk(name);
    return { sdk, client: options.s3 as S3Client, address, name, close: ignore };
  }
  const settings = checkedSettings(options.s3 ?? {});
  const sdk = await loadSdk(name);
  const client = await createClient(sdk, settings, location.bucket);
  return {
    sdk,
    client,
    address,
    name,
    anonymous: settings.anonymous,
    close: () => client.destroy(),
  };
}

async function loadSdk(name: string): Promise<Sdk> {
  try {
    return await import('@aws-sdk/client-s3');
  } catch (cause) {
    throw missingPackage(quote(name), '@aws-sdk/client-s3', cause);
  }
}

async function createClient(sdk: Sdk, settings: S3Config, bucketName: string): Promise<S3Client> {
  const { env } = process;
  const { anonymous, ...given } = settings;
  const endpoint = given.endpoint ?? (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined);
  if (typeof endpoint === 'string' && !(/^https?:/i.test(endpoint) && URL.canParse(endpoint))) {
    throw invalid('The S3 endpoint must be a whole URL, such as http://localhost:9000.');
  }
  const config: S3ClientConfig = {
    // Other stores seldom have a host name for each bucket, and many refuse the newer checksums.
    forcePathStyle: endpoint !== undefined && !/\.amazonaws\.com\b/.test(String(endpoint)),
    ...(!env.AWS_REQUEST_CHECKSUM_CALCULATION && { requestChecksumCalculation: 'WHEN_REQUIRED' }),
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
    logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    ...given,
    ...(anonymous && UNSIGNED),
  };
  // Only a client can tell which region the SDK's usual places give.
  const plain = construct(sdk, config);
  // With no region set anywhere, this one serves other stores, and AWS redirects from it.
  const first = await plain.config.region().catch(() => 'us-east-1');
  if (!('requestHandler' in given)) plain.destroy();
  const bucket = `${endpoint ?? given.profile} ${bucketName}`;
  const client = construct(sdk, { ...config, region: async () => knownRegion(bucket) ?? first });
  if ((given as S3ClientConfig).followRegionRedirects !== false) learnRegion(client, bucket);
  return client;
}

/** The constructor prints a notice about the SDK's plans for Node versions, unless told not to. */
function construct(sdk: Sdk, config: S3ClientConfig): S3Client {
  const wasSet = QUIET in process.env;
  if (!wasSet) process.env[QUIET] = 'true';
  try {
    return new sdk.S3Client(config);
  } catch (cause) {
    throw invalid(`The s3 settings are not valid: ${printable(messageOf(cause))}`, cause);
  } finally {
    if (!wasSet) delete process.env[QUIET];
  }
}
