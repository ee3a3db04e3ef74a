import { createHash } from 'node:crypto';
import { nextTurn } from '../../common/event-loop.ts';
import { attempt } from './disk.ts';
import type { S3Object } from './s3-client.ts';

/** A few milliseconds of hashing. */
const STEP = 2 ** 21;

/**
 * The checksum to send with `body`. A bucket with Object Lock refuses a write without one, and
 * Content-MD5 is the kind that other stores know too.
 */
export async function checksumOf(
  { client, address }: S3Object,
  body: Uint8Array,
): Promise<{ ContentMD5?: string }> {
  // Some stores refuse a second checksum beside the SDK's own.
  if ((await client.config?.requestChecksumCalculation?.()) === 'WHEN_SUPPORTED') return {};
  // Directory buckets, which have this suffix, take no MD5, and Node in FIPS mode has none.
  const hash = address.Bucket.endsWith('--x-s3') ? undefined : attempt(() => createHash('md5'));
  if (!hash) return {};
  for (let start = 0; start < body.length; start += STEP) {
    if (start > 0) await nextTurn();
    hash.update(body.subarray(start, start + STEP));
  }
  return { ContentMD5: hash.digest('base64') };
}
