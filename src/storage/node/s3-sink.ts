import { concatBytes } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import type { SinkOptions } from '../options.ts';
import { layHead } from '../parts.ts';
import { alreadyExists } from '../resolve-shared.ts';
import type { Sink } from '../storage.ts';
import type { S3Location } from './location.ts';
import { connect } from './s3-client.ts';
import { s3Error } from './s3-error.ts';
import { MOST_PARTS, partSize, Upload } from './s3-upload.ts';

/** Nothing is sent until there is more than one part; the first waits for the head. */
export async function openS3Sink(
  location: S3Location,
  options: SinkOptions,
  job: Job,
): Promise<Sink> {
  const object = await connect(location, options);
  const upload = new Upload(object, options.mode, job);
  let first: Uint8Array[] | undefined;
  let filling: Uint8Array[] = [];
  let number = 1;
  let room = partSize(number);
  let steps: Promise<void> = Promise.resolve();

  const abort = (): Promise<void> => upload.abort().catch(() => {});

  const step = (work: () => Promise<void>): Promise<void> => {
    steps = steps.then(async () => {
      try {
        job.checkAborted();
        await work();
      } catch (error) {
        await abort();
        job.checkAborted();
        throw s3Error(error, 'write', object);
      }
    });
    return steps;
  };

  const nextPart = async (): Promise<void> => {
    if (number === MOST_PARTS) {
      const message = `${quote(object.name)} is too large for one object. Split the value.`;
      throw new HickleError('LIMIT_EXCEEDED', message);
    }
    if (first) await upload.sendPart(number, filling);
    else first = filling;
    filling = [];
    room = partSize(++number);
  };

  const append = async (parts: readonly Uint8Array[]): Promise<void> => {
    for (const part of parts) {
      for (let start = 0; start < part.length; ) {
        if (room === 0) await nextPart();
        const piece = part.subarray(start, start + room);
        filling.push(piece);
        start += piece.length;
        room -= piece.length;
      }
    }
  };

  const finish = async (head: Uint8Array): Promise<void> => {
    if (!first) return upload.putWhole(concatBytes(layHead(head, filling)));
    await upload.sendPart(number, filling);
    await upload.sendPart(1, layHead(head, first));
    await upload.complete();
  };

  // The conditional write decides. Asking first saves sending it all, and covers stores without it.
  await step(async () => {
    if (options.mode === 'x' && (await upload.existing())) throw alreadyExists(quote(object.name));
  });
  return {
    write: (parts) => step(() => append(parts)),
    finish: (head) => step(() => finish(head)),
    abort,
  };
}
