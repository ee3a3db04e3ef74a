import { allocateBytes, type Bytes, byteRange } from '../../../common/bytes.ts';
import type { Job } from '../../../common/job.ts';
import { type Box, bytesIn, copyBox, fillWith, gridIndexes } from '../../chunks/box.ts';
import { encodeChunks } from '../../chunks/encode.ts';
import { placer } from '../../chunks/plan.ts';
import type { StoredFilter } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { type DatasetNode, elementCount, type Range, rangeLength } from '../../node.ts';
import type { StoredChunk } from '../format/chunk-index.ts';
import type { Stream } from '../io/stream.ts';
import { readData } from '../read/data.ts';
import type { StoredDataset } from '../read/object.ts';
import { writeChunks } from '../write/chunks.ts';

/** Where new chunks go, and the call that they count towards. */
export interface ChunkOutput {
  readonly stream: Stream;
  readonly codecs: Codecs;
  readonly job: Job;
}

/** New elements, as they are stored, for a region of a dataset. */
export interface Patch {
  readonly ranges: readonly Range[];
  readonly bytes: Bytes;
}

/** The places in the grid of the chunks that hold selected elements, in C order. */
export function touchedChunks(ranges: readonly Range[], chunks: readonly number[]): number[][] {
  const places = ranges.map(({ start, stop, step }, axis) => {
    const touched: number[] = [];
    for (let at = start; at < stop; ) {
      const place = Math.floor(at / chunks[axis]);
      touched.push(place);
      at += Math.ceil(((place + 1) * chunks[axis] - at) / step) * step;
    }
    return touched;
  });
  const grid = gridIndexes(places.map(({ length }) => length));
  return Array.from(grid, (index) => index.map((i, axis) => places[axis][i]));
}

/** The part of a chunk that lies inside `shape`. */
export function rangesOfChunk(
  index: readonly number[],
  chunks: readonly number[],
  shape: readonly number[],
): Range[] {
  return chunks.map((length, axis) => {
    const start = index[axis] * length;
    return { start, stop: Math.max(start, Math.min(start + length, shape[axis])), step: 1 };
  });
}

/** Copies the part of a patch that falls into one chunk. */
export function applyPatch(
  { ranges, bytes }: Patch,
  { type }: StoredDataset,
  chunks: readonly number[],
  index: readonly number[],
  chunk: Bytes,
): void {
  const box = placer({ type, shape: chunks, chunks, filters: [] }, ranges)(index);
  if (box) copyBox(bytes, chunk, reversed(box));
}

function reversed({ from, to, run, axes }: Box): Box {
  const swapped = axes.map((axis) => ({ count: axis.count, from: axis.to, to: axis.from }));
  return { from: to, to: from, run, axes: swapped };
}

/** Builds chunks from a dataset's old elements and a patch, and writes them. */
export class ChunkRewriter {
  readonly #dataset: StoredDataset;
  readonly #chunks: readonly number[];
  readonly #patch: Patch | undefined;
  readonly #output: ChunkOutput;

  /** `chunks` need not be the dataset's own: it can have any layout. */
  constructor(
    dataset: StoredDataset,
    chunks: readonly number[],
    patch: Patch | undefined,
    output: ChunkOutput,
  ) {
    this.#dataset = dataset;
    this.#chunks = chunks;
    this.#patch = patch;
    this.#output = output;
  }

  /** Whether the chunk has old elements that the patch does not replace. */
  keepsElements(index: readonly number[]): boolean {
    const { type, space } = this.#dataset;
    const chunks = this.#chunks;
    const shape = space.shape as readonly number[];
    const oldBytes = elementCount(rangesOfChunk(index, chunks, shape).map(rangeLength)) * type.size;
    const ranges = this.#patch?.ranges;
    if (oldBytes === 0 || !ranges || ranges[0].start >= shape[0]) return oldBytes > 0;
    const box = placer({ type, shape, chunks, filters: [] }, ranges)(index);
    return !box || bytesIn(box) < oldBytes;
  }

  /** Writes these chunks with `applied`, which are some or all of the dataset's filters. */
  async write(
    indexes: readonly number[][],
    applied: readonly StoredFilter[] = this.#dataset.filters,
  ): Promise<StoredChunk[]> {
    if (indexes.length === 0) return [];
    const { stream, codecs, job } = this.#output;
    const { type, filters } = this.#dataset;
    const chunks = this.#chunks;
    const chunkBytes = elementCount(chunks) * type.size;
    if (chunkBytes > job.limits.bytes) job.spendBytes(chunkBytes);
    // To the encoder, the chunks are an array in which they follow each other along axis 0.
    const readRows = async (start: number, stop: number): Promise<Bytes> => {
      const wanted = indexes.slice(start / chunks[0], stop / chunks[0]);
      const whole = this.#stretchOfPatch(wanted, chunkBytes);
      if (whole) return whole;
      const slab = allocateBytes(wanted.length * chunkBytes);
      for (const [i, index] of wanted.entries()) {
        await this.#build(index, byteRange(slab, i * chunkBytes, (i + 1) * chunkBytes));
      }
      return slab;
    };
    const shape = chunks.with(0, chunks[0] * indexes.length);
    const node: DatasetNode = { kind: 'dataset', attrs: [], type, shape, data: [], readRows };
    job.expect(indexes.length * chunkBytes);
    const stored = await writeChunks(encodeChunks(node, chunks, applied, codecs, job), stream);
    return stored.map((chunk) => ({
      ...chunk,
      index: indexes[chunk.index[0]],
      filterMask: maskOf(filters, applied, chunk.filterMask),
    }));
  }

  /** The chunks without a copy, where they lie end to end in the patch, as those of a frame do. */
  #stretchOfPatch(indexes: readonly number[][], chunkBytes: number): Bytes | undefined {
    if (!this.#patch) return undefined;
    const { ranges, bytes } = this.#patch;
    const chunks = this.#chunks;
    const place = placer({ type: this.#dataset.type, shape: chunks, chunks, filters: [] }, ranges);
    const start = place(indexes[0])?.to ?? 0;
    const isStretch = indexes.every((index, i) => {
      const box = place(index);
      return box?.run === chunkBytes && box.to === start + i * chunkBytes;
    });
    return isStretch ? byteRange(bytes, start, start + indexes.length * chunkBytes) : undefined;
  }

  async #build(index: readonly number[], chunk: Uint8Array): Promise<void> {
    const dataset = this.#dataset;
    if (dataset.fill) fillWith(chunk, dataset.fill);
    if (this.keepsElements(index)) {
      const ranges = rangesOfChunk(index, this.#chunks, dataset.space.shape as readonly number[]);
      // Strings and lists stay where they are in the heap, so only their pointers are copied.
      const type = { class: 'opaque', size: dataset.type.size, tag: '' } as const;
      const bytes = (await readData({ ...dataset, type }, ranges, this.#output.codecs)) as Bytes;
      applyPatch({ ranges, bytes }, dataset, this.#chunks, index, chunk);
    }
    if (this.#patch) applyPatch(this.#patch, dataset, this.#chunks, index, chunk);
  }
}

/** The mask of a chunk that went through `applied` alone, whose own mask is `skipped`. */
export function maskOf(
  filters: readonly StoredFilter[],
  applied: readonly StoredFilter[],
  skipped = 0,
): number {
  let mask = 0;
  for (const [place, filter] of filters.entries()) {
    const at = applied.indexOf(filter);
    if (at < 0 || (skipped >>> at) & 1) mask += 2 ** place;
  }
  return mask;
}
