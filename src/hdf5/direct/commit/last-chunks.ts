// The last chunks of a growing dataset are partly filled. While they are "open" they are stored
// uncompressed, so that new rows can go into their unused end, which no earlier state reads.
import { byteRange } from '../../../common/bytes.ts';
import type { MutableFile } from '../../../storage/storage.ts';
import { encodeChunks } from '../../chunks/encode.ts';
import type { StoredFilter } from '../../engine.ts';
import { FLETCHER32, GZIP, SCALEOFFSET, SHUFFLE } from '../../filters/names.ts';
import { type DatasetNode, elementCount } from '../../node.ts';
import { findChunks, type StoredChunk } from '../format/chunk-index.ts';
import { CHUNKED } from '../format/layout.ts';
import { wholeRanges } from '../read/data.ts';
import { isDataset, type StoredDataset, type StoredObject } from '../read/object.ts';
import { type ChunkOutput, maskOf, type Patch } from './chunks.ts';

// So small a chunk is cheap to filter anew, and often has the same size with and without filters.
const TINY_CHUNK_BYTES = 256;

/** Bytes that are written over those at an address. */
export interface Overwrite {
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** Whether to leave the last chunks open after adding so many rows. */
export function staysOpen(
  dataset: StoredDataset,
  chunks: readonly number[],
  rows: number,
): boolean {
  const { filters, type } = dataset;
  const isTiny = elementCount(chunks) * type.size <= TINY_CHUNK_BYTES;
  if (isTiny || filters.some(({ id }) => id === FLETCHER32)) return false;
  // Filtering them anew would cost their whole size for every few rows, and add up rounding errors.
  return rows < chunks[0] / 4 || isLossy(dataset);
}

export function isLossy({ filters }: StoredDataset): boolean {
  return filters[0]?.id === SCALEOFFSET;
}

/**
 * The filters of an open chunk. libhdf5 keeps the old mask when it rewrites a chunk at the same
 * size, so shuffle, which keeps the size, is left off only where gzip follows and changes it.
 */
export function filtersWhileOpen({ filters }: StoredDataset): StoredFilter[] {
  return filters.some(({ id }) => id === GZIP) ? [] : filters.filter(({ id }) => id === SHUFFLE);
}

/** The last chunks, if all of them are open. Call it inside a step of the dataset's decoder. */
export function openChunks(dataset: StoredDataset): StoredChunk[] {
  const { decoder, layout, filters } = dataset;
  if (layout.class !== CHUNKED) return [];
  const shape = dataset.space.shape as readonly number[];
  const start = shape[0] - (shape[0] % layout.chunks[0]);
  const ranges = wholeRanges(dataset).with(0, { start, stop: shape[0], step: 1 });
  const last = findChunks(decoder, layout, filters.length > 0, ranges);
  const grid = shape.map((length, axis) => (axis ? Math.ceil(length / layout.chunks[axis]) : 1));
  const mask = maskOf(filters, filtersWhileOpen(dataset));
  const areOpen = last.every(({ filterMask }) => filterMask === mask);
  return areOpen && last.length === elementCount(grid) ? last : [];
}

/** Where the unused end of an open chunk is. A shuffled chunk has one for each byte of an element. */
export function unusedEnds(
  dataset: StoredDataset,
  chunks: readonly number[],
  { address }: StoredChunk,
): { address: number; size: number }[] {
  const { type, space } = dataset;
  const planes = filtersWhileOpen(dataset).length > 0 ? type.size : 1;
  const planeBytes = (elementCount(chunks) * type.size) / planes;
  const used = (planeBytes / chunks[0]) * ((space.shape as readonly number[])[0] % chunks[0]);
  return Array.from({ length: planes }, (_, plane) => ({
    address: address + plane * planeBytes + used,
    size: planeBytes - used,
  }));
}

/** The writes that put the first `count` rows of a patch into open chunks. */
export async function fillOpenChunks(
  dataset: StoredDataset,
  chunks: readonly number[],
  open: readonly StoredChunk[],
  { bytes }: Patch,
  count: number,
  { codecs, job }: ChunkOutput,
): Promise<Overwrite[]> {
  const { type } = dataset;
  const shape = (dataset.space.shape as readonly number[]).with(0, count);
  const data = byteRange(bytes, 0, elementCount(shape) * type.size);
  const filters = filtersWhileOpen(dataset);
  const pieces: Uint8Array[] = [];
  job.expect(data.length);
  if (filters.length === 0 && chunks.every((length, axis) => !axis || length === shape[axis])) {
    pieces.push(data);
    job.advance(data.length);
  } else {
    const rows: DatasetNode = { kind: 'dataset', attrs: [], type, shape, data };
    for await (const piece of encodeChunks(rows, chunks.with(0, count), filters, codecs, job)) {
      pieces.push(piece.bytes);
    }
  }
  return pieces.flatMap((piece, i) =>
    unusedEnds(dataset, chunks, open[i]).map(({ address }, plane, { length: planes }) => {
      const size = piece.length / planes;
      return { address, bytes: piece.subarray(plane * size, (plane + 1) * size) };
    }),
  );
}

/** Puts zeros where a dead writer may have left rows. */
export async function clearUnusedEnds(object: StoredObject, file: MutableFile): Promise<void> {
  if (!isDataset(object) || object.layout.class !== CHUNKED || object.fill) return;
  if (object.space.maxShape?.[0] !== Infinity) return;
  const { decoder, layout } = object;
  for (const chunk of await decoder.run(() => openChunks(object))) {
    for (const { address, size } of unusedEnds(object, layout.chunks, chunk)) {
      await file.write(decoder.file.base + address, [new Uint8Array(size)]);
    }
  }
}
