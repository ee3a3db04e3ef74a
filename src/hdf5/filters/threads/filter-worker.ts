import { adoptBuffer, recycleBuffer, takeBuffer } from '../../../common/buffer-pool.ts';
import { HickleError } from '../../../common/errors.ts';
import { copyInTurns } from '../../chunks/box.ts';
import type { Codecs } from '../codecs.ts';
import type { FilteredChunk, Recipe, UseChunk } from '../recipe.ts';
import type { FromWorker, Thread } from './messages.ts';

/** Room for what filters add to a chunk that does not shrink. */
const GROWTH = 1024;

/** The main thread's side of one filter worker. */
export class FilterWorker {
  /** A worker that has failed or was stopped is `gone`. */
  state: 'starting' | 'ready' | 'gone' = 'starting';
  readonly #codecs: Codecs;
  readonly #onChange: () => void;
  readonly #waiting = new Map<number, (answer: FromWorker | undefined) => void>();
  #thread: Thread | undefined;
  #lastId = 0;

  /** `onChange` hears when the worker can take more chunks, or will take none. */
  constructor(codecs: Codecs, onChange: () => void) {
    this.#codecs = codecs;
    this.#onChange = onChange;
    const onFailure = (): void => this.stop();
    codecs
      .startThread({ onMessage: (message) => this.#receive(message), onFailure })
      .then((thread) => {
        this.#thread = thread;
        if (this.state === 'gone') thread.stop();
        onChange();
      }, onFailure);
  }

  /** The chunks that it has been given and has not answered. */
  get load(): number {
    return this.#waiting.size;
  }

  keepAlive(isBusy: boolean): void {
    this.#thread?.keepAlive(isBusy);
  }

  stop(): void {
    if (this.state === 'gone') return;
    this.state = 'gone';
    this.#thread?.stop();
    for (const resolve of this.#waiting.values()) resolve(undefined);
    this.#waiting.clear();
    this.#onChange();
  }

  /** Resolves to false when the worker failed for a reason that does not lie in the chunk. */
  async run(
    recipeId: number,
    recipe: Recipe,
    input: FilteredChunk,
    use: UseChunk,
  ): Promise<boolean> {
    const id = ++this.#lastId;
    const answered = new Promise<FromWorker | undefined>((resolve) =>
      this.#waiting.set(id, resolve),
    );
    const { length } = input.bytes;
    const bytes = takeBuffer(Math.max(length, recipe.chunkBytes + GROWTH)).subarray(0, length);
    const copying = copyInTurns(input.bytes, bytes);
    if (copying) await copying;
    const chunk = { bytes, filterMask: input.filterMask };
    this.#thread?.post({ kind: 'chunk', id, chunk, recipeId, recipe }, [
      bytes.buffer as ArrayBuffer,
    ]);
    const answer = await answered;
    if (answer?.kind === 'done') {
      await use(answer.chunk);
      recycleBuffer(adoptBuffer(answer.chunk.bytes));
      return true;
    }
    if (
      answer?.kind === 'failed' &&
      (answer.code === 'DAMAGED' ||
        answer.code === 'UNSUPPORTED' ||
        answer.code === 'MISSING_FILTER')
    ) {
      throw new HickleError(answer.code, answer.message);
    }
    this.stop();
    return false;
  }

  #receive(message: FromWorker): void {
    if (this.state === 'gone') return;
    if (message.kind === 'compile') {
      const { name } = message;
      this.#codecs
        .compile(name)
        .then((module) => this.#thread?.post({ kind: 'module', name, module }, []))
        .catch(() => this.stop());
      return;
    }
    if (message.kind === 'ready') this.state = 'ready';
    else {
      this.#waiting.get(message.id)?.(message);
      this.#waiting.delete(message.id);
    }
    this.#onChange();
  }
}
