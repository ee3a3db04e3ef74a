import { HickleError, messageOf } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { printable, quote } from '../../common/text.ts';
import type { Chunks } from '../platform.ts';
import { gate, onAbort, pause, raceSignal } from '../waiting.ts';
import type { Try } from './remote.ts';

/** How long a remote read keeps trying. Times are in milliseconds. */
export const patience = { tries: 5, firstDelay: 200, longestDelay: 10_000, stall: 30_000 };

export const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504];

/** The milliseconds to wait after so many failures. Chance keeps rivals from trying in step. */
export function backoff(failures: number): number {
  return patience.firstDelay * 2 ** (failures - 1) * (0.5 + Math.random());
}

/** A failure may come from a server's limit on connections. Browsers keep to this many. */
const REQUESTS_AFTER_FAILURE = 6;

/** A failure that may pass. So may anything else thrown that is not a HickleError. */
export class PassingFailure extends Error {
  /** The milliseconds that the server asked us to wait. */
  readonly retryAfter: number;

  constructor(message: string, details: { cause?: unknown; retryAfter?: number } = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.retryAfter = details.retryAfter || 0;
  }
}

/** One try at a request. It is given up when nothing arrives for too long. */
export class Attempt implements Try {
  readonly #controller = new AbortController();
  #isComplete = false;
  /** Whether it got far enough for its failure not to count. */
  progressed = false;
  readonly failed: readonly Try[];

  constructor(failed: readonly Try[] = []) {
    this.failed = failed;
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  async watch<T>(step: Promise<T>): Promise<T> {
    const stalled = (): void =>
      this.end(new PassingFailure(`nothing arrived for ${patience.stall / 1000} s`));
    const timer = setTimeout(stalled, patience.stall);
    try {
      return await raceSignal(step, this.signal);
    } finally {
      clearTimeout(timer);
    }
  }

  async *watchBody(body: Chunks): Chunks {
    const chunks = body[Symbol.asyncIterator]();
    try {
      for (;;) {
        const next = await this.watch(chunks.next());
        this.#isComplete = next.done === true;
        if (next.done) return;
        yield next.value;
      }
    } finally {
      chunks.return?.().catch(() => {});
    }
  }

  /** Also frees the connection of a body that was not read to its end. */
  end(reason?: unknown): void {
    this.#controller.abort(reason);
  }

  /** After a whole body there is nothing to free, and aborting takes a tenth of a request's time. */
  finish(): void {
    if (!this.#isComplete) this.end();
  }
}

/** Runs the requests of one remote file, retrying each a bounded number of times. */
export class Retrier {
  readonly #name: string;
  readonly #job: Job;
  readonly #running = new Set<Attempt>();
  readonly #inTurn = gate(REQUESTS_AFTER_FAILURE);
  #retrying = 0;
  #closed = false;

  constructor(name: string, job: Job) {
    this.#name = name;
    this.#job = job;
  }

  async run<T>(task: (attempt: Attempt) => Promise<T>): Promise<T> {
    let failed: Try[] = [];
    try {
      for (;;) {
        const attempt = new Attempt(failed);
        const start = (): Promise<T> => this.#within(attempt, task);
        let asked = 0;
        try {
          return await (this.#retrying > 0 ? this.#inTurn(start) : start());
        } catch (error) {
          this.#checkWanted();
          if (error instanceof HickleError) throw error;
          if (failed.length === 0) this.#retrying++;
          failed = attempt.progressed ? [attempt] : [...failed, attempt];
          if (failed.length >= patience.tries) throw this.#gaveUp(error);
          if (error instanceof PassingFailure) asked = error.retryAfter;
        }
        const delay = Math.min(Math.max(backoff(failed.length), asked), patience.longestDelay);
        await this.#within(new Attempt(), ({ signal }) => pause(delay, signal));
      }
    } finally {
      if (failed.length > 0) this.#retrying--;
    }
  }

  close(): void {
    this.#closed = true;
    for (const attempt of this.#running) attempt.end();
  }

  async #within<T>(attempt: Attempt, task: (attempt: Attempt) => Promise<T>): Promise<T> {
    this.#checkWanted();
    const unwatch = onAbort(this.#job.signal, () => attempt.end());
    this.#running.add(attempt);
    try {
      return await task(attempt);
    } finally {
      attempt.finish();
      this.#running.delete(attempt);
      unwatch();
    }
  }

  #checkWanted(): void {
    this.#job.checkAborted();
    if (!this.#closed) return;
    throw new HickleError('ABORTED', `${quote(this.#name)} was closed during a read.`);
  }

  #gaveUp(cause: unknown): HickleError {
    const message =
      `Cannot read ${quote(this.#name)} after ${patience.tries} tries: ` +
      `${printable(messageOf(cause))}. Check the address and the connection.`;
    return new HickleError('IO', message, { cause });
  }
}
