import { HickleError } from '../../common/errors.ts';
import type { Codecs } from './codecs.ts';
import type { Kernels } from './kernels/load.ts';

/** A chunk's size is stored in 32 bits. */
export const MAX_CHUNK_BYTES: number = 2 ** 32 - 1;

/** What a filter knows while it works on one chunk. */
export interface Step {
  readonly parameters: readonly number[];
  readonly codecs: Codecs;
  /** Absent from small jobs whose filters all have JavaScript of their own. */
  readonly kernels?: Kernels;
  /** Space of any content. Other chunks write over it as soon as the filter waits or resolves. */
  scratch(length: number): Uint8Array;
  /** The same bytes, in a place that lasts until this chunk is done. */
  keep(bytes: Uint8Array): Uint8Array;
}

export interface EncodeStep extends Step {
  /** The byte planes that a shuffle just before has made; 1 without one. */
  readonly planes: number;
}

export interface DecodeStep extends Step {
  /** The most bytes that the result can rightly have. */
  readonly limit: number;
  /** `scratch` for the result, which refuses more than `limit` bytes. */
  allocate(length: number): Uint8Array;
}

/** One HDF5 filter. Neither direction changes its input. */
export interface Filter {
  /** The most bytes that `length` bytes can turn into, by any writer. */
  bound(length: number): number;
  /** Undefined skips the filter for this chunk. */
  encode?(
    bytes: Uint8Array,
    step: EncodeStep,
  ): Uint8Array | undefined | Promise<Uint8Array | undefined>;
  decode(bytes: Uint8Array, step: DecodeStep): Uint8Array | Promise<Uint8Array>;
}

/** `problem` continues "A chunk of the dataset ...". */
export function damagedChunk(problem: string, cause?: unknown): HickleError {
  const message = `A chunk of the dataset ${problem}. The file is damaged: restore it from a copy.`;
  return new HickleError('DAMAGED', message, { cause });
}

export function invalidData(format: string): HickleError {
  return damagedChunk(`is not valid ${format} data of the right size`);
}

export function wrongSize(actual: number, expected: number): HickleError {
  return damagedChunk(`holds ${actual} bytes where ${expected} belong`);
}
