// Mends what libhdf5 and the lzf plugin get wrong when they filter a chunk.
import { LZF, SCALEOFFSET, SHUFFLE } from '../filters/names.ts';
import { encodeScaled } from '../filters/scaleoffset-codec.ts';
import type { Api, Pointer } from './api.ts';
import { Failure } from './failure.ts';
import type { Heap } from './heap.ts';

type Inputs = Parameters<Api['H5Z_pipeline']>;

/** In an H5O_pline_t, and in each of its H5Z_filter_info_t. */
const FILTER_COUNT_AT = 40;
const FILTERS_AT = 44;
const FILTER_SIZE = 48;
const PARAMETER_COUNT_AT = 24;
const PARAMETERS_AT = 44;
/** More than scaleoffset, nbit and fletcher32 add to a chunk. */
const MOST_GROWTH = 64;

function filtersOf(heap: Heap, pipeline: Pointer): { id: number; count: number; at: Pointer }[] {
  return Array.from({ length: heap.u32(pipeline + FILTER_COUNT_AT) }, (_, place) => {
    const filter = heap.u32(pipeline + FILTERS_AT) + place * FILTER_SIZE;
    const count = heap.u32(filter + PARAMETER_COUNT_AT);
    return { id: heap.u32(filter), count, at: heap.u32(filter + PARAMETERS_AT) };
  });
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

/** The lzf plugin expands to the chunk's size and no further, though a filter may have added to it. */
export function decodeChunk(c: Api, heap: Heap, inputs: Inputs): number {
  const [first, ...later] = filtersOf(heap, inputs[0]);
  const lzf = later.find(({ id, count }) => id === LZF && count >= 3);
  if (!lzf || (first.id === SHUFFLE && lzf === later[0])) return c.H5Z_pipeline(...inputs);
  const sizeAt = lzf.at + 8;
  const size = heap.u32(sizeAt);
  if (size > 0) heap.setU32(sizeAt, size + MOST_GROWTH);
  const status = c.H5Z_pipeline(...inputs);
  heap.setU32(sizeAt, size);
  return status;
}
