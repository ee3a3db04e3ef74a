import { HickleError } from '../../common/errors.ts';
import { elementCount } from '../../hdf5/node.ts';
import { abortable } from '../../storage/waiting.ts';
import type { Info } from '../../values/info.ts';
import type { LazyArray, Sliced } from '../../values/lazy-array.ts';
import type { NDArray } from '../../values/ndarray.ts';
import { wholeRange } from '../../values/slicing.ts';
import { arrayAt } from '../items/navigate.ts';
import type { BlockOptions } from './options.ts';
import { type Session, workOn } from './session.ts';

/** Consecutive rows of an array. */
export interface Block<T extends Sliced = NDArray> {
  /** The position of its first row on axis 0. */
  readonly offset: number;
  /** The rows, as `slice` would give them. */
  readonly data: T;
}

const BLOCK_BYTES = 16 * 2 ** 20;
/** A block grows to hold whole chunks up to this size, since a split chunk is decoded twice. */
const MAX_BLOCK_BYTES = 128 * 2 ** 20;
const GUESSED_ELEMENT_BYTES = 8;

/** How to go through an array: the rows of a block, and the bytes of a row. */
function planBlocks(
  { shape }: LazyArray,
  { kind, bytes, chunks, fields }: Info,
  rows?: number,
): { rows: number; rowBytes: number } {
  if (shape.length === 0) {
    throw new HickleError('INVALID_ARGUMENT', 'This array has no axes. Read it with get.');
  }
  const cells = kind === 'table' ? (fields?.length ?? 1) : elementCount(shape.slice(1));
  const isCounted = bytes !== undefined && kind !== 'sparse' && shape[0] > 0;
  const rowBytes = isCounted ? bytes / shape[0] : cells * GUESSED_ELEMENT_BYTES;
  const fitting = Math.max(Math.floor(BLOCK_BYTES / Math.max(rowBytes, 1)), 1);
  const chunkRows = (kind === 'sparse' ? undefined : chunks?.[0]) ?? 1;
  const whole = Math.max(fitting - (fitting % chunkRows), chunkRows);
  return { rows: rows ?? (whole * rowBytes <= MAX_BLOCK_BYTES ? whole : fitting), rowBytes };
}

/** Holds the file open until the last block, so that a commit in between cannot mix two states. */
export async function* readBlocks(
  session: Session,
  location: unknown,
  options: BlockOptions,
): AsyncGenerator<Block<Sliced>> {
  const onProgress = options.onProgress ?? session.options.onProgress;
  const job = session.job({ ...options, onProgress: () => {} });
  const file = await session.track(() => session.files.acquire(job));
  try {
    const { item, context } = await session.track(() => session.find(file, location, job));
    const step = <T>(work: () => Promise<T>): Promise<T> =>
      abortable(
        session.track(() => workOn(item, context, work)),
        job,
      );
    const array = await step(() => arrayAt(item, context));
    const { rows, rowBytes } = await step(async () =>
      planBlocks(array, await item.info(), options.rows),
    );
    const [length, ...others] = array.shape;
    for (let offset = 0; offset < length; offset += rows) {
      const stop = Math.min(offset + rows, length);
      // Limits hold for each block, not for the sum of them.
      const undo = job.checkpoint();
      const ranges = [{ start: offset, stop, step: 1 }, ...others.map(wholeRange)];
      const data = await step(() => array.read(ranges));
      undo();
      onProgress?.({ done: stop * rowBytes, total: length * rowBytes });
      yield { offset, data };
    }
  } finally {
    await session.files.release(file);
  }
}
