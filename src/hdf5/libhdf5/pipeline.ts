// Mends what libhdf5 and the lzf plugin get wrong when they filter a chunk.

import { encodeScaled } from '../filters/formats/scaleoffset.ts';
import { LZF, SCALEOFFSET } from '../filters/names.ts';
import type { Api, Pointer } from './api.ts';
import { Failure } from './failure.ts';
import type { Heap } from './heap.ts';
import type { Library } from './library.ts';

type Inputs = Parameters<Api['H5Z_pipeline']>;

export const FILTER_REVERSE = 0x100;
/** A filter's flag: a chunk that it fails on is stored without it. */
export const OPTIONAL = 1;

/** In an H5O_pline_t, and in each of its H5Z_filter_info_t. */
const FILTER_COUNT_AT = 40;
const FILTERS_AT = 44;
const FILTER_SIZE = 48;
const FLAGS_AT = 4;
const PARAMETER_COUNT_AT = 24;
const PARAMETERS_AT = 44;
/** More than scaleoffset, nbit and fletcher32 add to a chunk. */
const MOST_GROWTH = 64;

interface FilterInfo {
  readonly id: number;
  readonly address: Pointer;
  /** Of its parameters. */
  readonly count: number;
  readonly at: Pointer;
}

function filtersOf(heap: Heap, pipeline: Pointer): FilterInfo[] {
  return Array.from({ length: heap.u32(pipeline + FILTER_COUNT_AT) }, (_, place) => {
    const filter = heap.u32(pipeline + FILTERS_AT) + place * FILTER_SIZE;
    const count = heap.u32(filter + PARAMETER_COUNT_AT);
    return { id: heap.u32(filter), address: filter, count, at: heap.u32(filter + PARAMETERS_AT) };
  });
}

/** An H5O_pline_t of one filter, until the end of the scope. */
export function putPipeline(library: Library, id: number, parameters: readonly number[]): Pointer {
  const { heap } = library;
  const pipeline = library.alloc(FILTERS_AT + 4);
  const filter = library.alloc(FILTER_SIZE);
  heap.setU32(pipeline + FILTER_COUNT_AT, 1);
  heap.setU32(pipeline + FILTERS_AT, filter);
  heap.setU32(filter, id);
  heap.setU32(filter + FLAGS_AT, OPTIONAL);
  heap.setU32(filter + PARAMETER_COUNT_AT, parameters.length);
  heap.setU32(filter + PARAMETERS_AT, library.struct(...parameters));
  return pipeline;
}

function replaceChunk(c: Api, heap: Heap, inputs: Inputs, bytes: Uint8Array): void {
  const [, , , , , length, room, buffer] = inputs;
  const copy = c.malloc(bytes.length);
  if (!copy) throw new Failure('memory');
  heap.bytes.set(bytes, copy);
  c.free(heap.u32(buffer));
  heap.setU32(buffer, copy);
  heap.setU32(length, bytes.length);
  heap.setU32(room, bytes.length);
}

/** libhdf5's scaleoffset cuts off integers that need more bits, and turns NaN into a number. */
function runFilters(c: Api, heap: Heap, inputs: Inputs): number {
  const [pipeline, , mask, , , length, , buffer] = inputs;
  const [first] = filtersOf(heap, pipeline);
  if (first?.id !== SCALEOFFSET || heap.u32(mask) & 1) return c.H5Z_pipeline(...inputs);
  const parameters = Array.from({ length: first.count }, (_, i) => heap.u32(first.at + 4 * i));
  const elements = heap.window(heap.u32(buffer), heap.u32(length));
  replaceChunk(c, heap, inputs, encodeScaled(elements, parameters));
  // The mask has libhdf5 skip the filter, and must not tell readers to.
  heap.setU32(mask, heap.u32(mask) | 1);
  const status = c.H5Z_pipeline(...inputs);
  heap.setU32(mask, heap.u32(mask) & ~1);
  return status;
}

/**
 * libhdf5 keeps the old filter mask of a chunk that it rewrites at the same size, so such a chunk
 * must skip the same filters. `oldMasks` has those of the chunks that were read, by stored size.
 */
export function encodeChunk(
  c: Api,
  heap: Heap,
  inputs: Inputs,
  oldMasks: ReadonlyMap<number, number>,
): number {
  if (oldMasks.size === 0) return runFilters(c, heap, inputs);
  const [, , mask, , , length, , buffer] = inputs;
  const elements = heap.window(heap.u32(buffer), heap.u32(length)).slice();
  const status = runFilters(c, heap, inputs);
  const oldMask = oldMasks.get(heap.u32(length));
  if (status < 0 || oldMask === undefined || oldMask === heap.u32(mask)) return status;
  replaceChunk(c, heap, inputs, elements);
  heap.setU32(mask, oldMask);
  return runFilters(c, heap, inputs);
}

/**
 * The lzf plugin expands to the size in its parameters and no further. That size leaves out what
 * earlier filters add, and libhdf5 stores none for strings and other data of variable length.
 */
export function decodeChunk(c: Api, heap: Heap, inputs: Inputs, size: number): number {
  const lzf = filtersOf(heap, inputs[0]).find(({ id }) => id === LZF);
  if (!lzf) return c.H5Z_pipeline(...inputs);
  const parameters = c.calloc(3, 4);
  if (!parameters) throw new Failure('memory');
  heap.setU32(parameters + 8, size + MOST_GROWTH);
  const use = (count: number, at: Pointer): void => {
    heap.setU32(lzf.address + PARAMETER_COUNT_AT, count);
    heap.setU32(lzf.address + PARAMETERS_AT, at);
  };
  use(3, parameters);
  const status = c.H5Z_pipeline(...inputs);
  use(lzf.count, lzf.at);
  c.free(parameters);
  return status;
}
