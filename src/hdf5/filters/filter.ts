import { HickleError } from '../../common/errors.ts';
import type { Codecs } from './codecs.ts';

/** What a filter knows while it works on one chunk. */
export interface Step {
  readonly parameters: readonly number[];
  readonly codecs: Codecs;
}

export interface EncodeStep extends Step {
  /** The byte planes that a shuffle just before has made; 1 without one. */
  readonly planes: number;
}

export interface DecodeStep extends Step {
  /** The most bytes that the result can rightly have. */
  readonly limit: number;
  /** Space for the result, of at most `limit` bytes and not zeroed. Call it once, or not at all. */
  allocate(length: number): Uint8Array;
}

/** One HDF5 filter. Neither direction changes its input. */
export interface Filter {
  /** The most bytes that `length` bytes can turn into, by any writer. */
  bound(length: number): number;
  /** Fresh bytes, or undefined to skip the filter for this chunk. */
  encode(bytes: Uint8Array, step: EncodeStep): Uint8Array | undefined | Promise<Uint8Array>;
  decode(bytes: Uint8Array, step: DecodeStep): Uint8Array | Promise<Uint8Array>;
}

/** `problem` continues "A chunk of the dataset ...". */
export function damagedChunk(problem: string, cause?: unknown): HickleError {
  const message = `A chunk of the dataset ${problem}. The file is damaged: restore it from a copy.`;
  return new HickleError('DAMAGED', message, { cause });
}
