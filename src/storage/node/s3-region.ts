import type { S3Client } from '@aws-sdk/client-s3';
import { statusOf } from './s3-error.ts';

const MOST_BUCKETS = 1000;

/** The region of each bucket that a store has redirected, by endpoint and name. */
const regions = new Map<string, string>();

interface RegionError {
  readonly Region?: string;
  readonly $response?: { readonly headers?: Record<string, string | undefined> };
}

export function knownRegion(bucket: string): string | undefined {
  return regions.get(bucket);
}

/**
 * Repeats a request that went to the wrong region, and notes the right one for `knownRegion`. The
 * SDK's own `followRegionRedirects` forgets it, and so sends every request twice.
 */
export function learnRegion(client: S3Client, bucket: string): void {
  client.middlewareStack.add(
    (next) => async (request) => {
      const used = await client.config.region();
      try {
        return await next(request);
      } catch (error) {
        const region = regionNamedBy(error);
        if (!region || region === used) throw error;
        if (regions.size >= MOST_BUCKETS) regions.clear();
        regions.set(bucket, region);
        return next(request);
      }
    },
    { step: 'initialize' },
  );
}

function regionNamedBy(error: unknown): string | undefined {
  // A request that is signed for the wrong region gets 400, and a new bucket answers 307.
  if (![301, 307, 400].includes(statusOf(error) ?? 0)) return undefined;
  const { $response, Region } = error as RegionError;
  const region = $response?.headers?.['x-amz-bucket-region'] ?? Region;
  // It becomes part of a host name.
  return /^[a-z\d][a-z\d-]{0,62}$/.test(region ?? '') ? region : undefined;
}
