import type { Job } from '../../common/job.ts';
import type { StorageOptions } from '../options.ts';
import type { Chunks, Platform } from '../platform.ts';
import { parseContentRange, type Remote, rangeHeader } from '../remote/remote.ts';
import { openRemote } from '../remote/remote-source.ts';
import type { Source } from '../storage.ts';
import type { S3Location } from './location.ts';
import { connect } from './s3-client.ts';
import { s3Error, statusOf } from './s3-error.ts';

export async function openS3Source(
  location: S3Location,
  options: StorageOptions,
  platform: Platform,
  job: Job,
): Promise<Source> {
  const object = await connect(location, options);
  const { sdk, client, address, name, close } = object;
  const get: Remote['get'] = async (range, { signal }) => {
    try {
      const command = new sdk.GetObjectCommand({ ...address, Range: range && rangeHeader(range) });
      const reply = await client.send(command, { abortSignal: signal });
      const served = parseContentRange(reply.ContentRange);
      if (!served && reply.$metadata.httpStatusCode === 206) return undefined;
      return {
        size: served ? served.size : reply.ContentLength,
        etag: reply.ETag,
        modified: reply.LastModified?.toUTCString(),
        start: served?.start,
        length: reply.ContentLength,
        body: reply.Body as Chunks,
      };
    } catch (error) {
      if (statusOf(error) === 416) return undefined;
      throw s3Error(error, 'read', object);
    }
  };
  return openRemote({ name, get, close }, platform, job);
}
