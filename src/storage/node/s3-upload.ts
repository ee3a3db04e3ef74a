import { randomUUID } from 'node:crypto';
import type { CompletedPart, HeadObjectOutput } from '@aws-sdk/client-s3';
import { concatBytes } from '../../common/bytes.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { backoff, patience } from '../remote/retry.ts';
import { alreadyExists } from '../resolve-shared.ts';
import { abortable, once, pause } from '../waiting.ts';
import { checksumOf } from './s3-checksum.ts';
import type { S3Object } from './s3-client.ts';
import { isConflict, wasRetried } from './s3-error.ts';

export const MOST_PARTS = 10_000;
const PARTS_IN_FLIGHT = 4;
const CLEAN_UP_TIMEOUT = 15_000;
const MARK = 'hickle-upload';

/** 8 MiB, doubling after each 1,000 parts up to 1 GiB, so that 10,000 parts hold 3.9 TiB. */
export function partSize(number: number): number {
  return 2 ** Math.min(23 + Math.floor((number - 1) / 1000), 30);
}

/** The requests that write one object. It closes the connection when it ends, either way. */
export class Upload {
  readonly #object: S3Object;
  readonly #job: Job;
  readonly #condition: { IfNoneMatch?: string };
  readonly #metadata = { [MARK]: randomUUID() };
  readonly #stop = new AbortController();
  readonly #flying = new Set<Promise<void>>();
  readonly #sent: CompletedPart[] = [];
  #id: Promise<string | undefined> | undefined;
  #published = false;

  constructor(object: S3Object, mode: 'w' | 'x', job: Job) {
    this.#object = object;
    this.#job = job;
    this.#condition = mode === 'x' ? { IfNoneMatch: '*' } : {};
  }

  /** What is under the key now, as far as we are allowed to see. */
  existing(): Promise<HeadObjectOutput | undefined> {
    const { sdk, client, address } = this.#object;
    const reply = client.send(new sdk.HeadObjectCommand(address), this.#options);
    const found = reply.catch(() => undefined);
    return abortable(found, this.#job);
  }

  async putWhole(body: Uint8Array): Promise<void> {
    const { sdk, client, address } = this.#object;
    const content = { Body: body, ...(await checksumOf(this.#object, body)) };
    const input = { ...address, ...this.#condition, Metadata: this.#metadata, ...content };
    await this.#publish(() =>
      abortable(client.send(new sdk.PutObjectCommand(input), this.#options), this.#job),
    );
  }

  /** Starts sending a part, once there is room for it. */
  async sendPart(number: number, bytes: readonly Uint8Array[]): Promise<void> {
    const { sdk, client, address } = this.#object;
    this.#stop.signal.throwIfAborted();
    // It is never cut off, or the upload could come to exist without our knowing its id.
    this.#id ??= client
      .send(new sdk.CreateMultipartUploadCommand({ ...address, Metadata: this.#metadata }))
      .then((reply) => reply.UploadId);
    const id = await abortable(this.#id, this.#job);
    while (this.#flying.size >= PARTS_IN_FLIGHT) {
      await abortable(Promise.race(this.#flying), this.#job);
    }
    const body = concatBytes(bytes);
    const content = { Body: body, ...(await checksumOf(this.#object, body)) };
    this.#stop.signal.throwIfAborted();
    const input = { ...address, UploadId: id, PartNumber: number, ...content };
    const flight = client.send(new sdk.UploadPartCommand(input), this.#options).then(({ ETag }) => {
      this.#sent[number - 1] = { PartNumber: number, ETag };
      this.#flying.delete(flight);
    });
    this.#flying.add(flight);
    flight.catch((error: unknown) => this.#stop.abort(error));
  }

  async complete(): Promise<void> {
    const { sdk, client, address } = this.#object;
    await abortable(Promise.all(this.#flying), this.#job).catch((error: unknown) => {
      throw this.#stop.signal.reason ?? error;
    });
    this.#stop.signal.throwIfAborted();
    const upload = { UploadId: await this.#id, MultipartUpload: { Parts: this.#sent } };
    const input = { ...address, ...this.#condition, ...upload };
    // Past this point a signal could no longer tell whether the object was replaced.
    await this.#publish(() => client.send(new sdk.CompleteMultipartUploadCommand(input)));
  }

  /** Stops what is in flight, and has the store drop the parts. */
  readonly abort = once(async (): Promise<void> => {
    if (this.#published) return;
    const { sdk, client, address, name, close } = this.#object;
    const abortSignal = AbortSignal.timeout(CLEAN_UP_TIMEOUT);
    this.#stop.abort();
    await Promise.allSettled(this.#flying);
    const id = await this.#id?.catch(() => undefined);
    try {
      const command = new sdk.AbortMultipartUploadCommand({ ...address, UploadId: id });
      if (id !== undefined) await client.send(command, { abortSignal });
    } catch (error) {
      if ((error as Error).name === 'NoSuchUpload') return;
      const message = `The parts of a failed upload to ${quote(name)} could not be removed.`;
      this.#job.warn('SKIPPED', `${message} They take space until the upload is aborted.`);
    } finally {
      close();
    }
  });

  get #options(): { abortSignal: AbortSignal } {
    return { abortSignal: this.#stop.signal };
  }

  async #publish(request: () => Promise<unknown>): Promise<void> {
    let conflict: unknown;
    for (let tries = 1; ; tries++) {
      try {
        await request();
        break;
      } catch (error) {
        if (isConflict(error) && tries < patience.tries) {
          conflict = error;
          await pause(backoff(tries), this.#job.signal);
          this.#job.checkAborted();
          continue;
        }
        // When only the answer was lost, a second try runs into our own object.
        const found = conflict || wasRetried(error) ? await this.existing() : undefined;
        if (found?.Metadata?.[MARK] === this.#metadata[MARK]) break;
        if (conflict && found && this.#condition.IfNoneMatch) {
          throw alreadyExists(quote(this.#object.name), conflict);
        }
        // A store may drop the parts of an upload that met a conflict, and we have not kept them.
        throw conflict && (error as Error).name === 'NoSuchUpload' ? conflict : error;
      }
    }
    this.#published = true;
    this.#object.close();
  }
}
