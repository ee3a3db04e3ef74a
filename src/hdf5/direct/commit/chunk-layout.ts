import { gridIndexes, stridesOf } from '../../chunks/box.ts';
import { chooseChunks } from '../../chunks/shape.ts';
import { elementCount } from '../../node.ts';
import { readTreeHeader } from '../format/btree2.ts';
import * as index from '../format/chunk-index.ts';
import { CHUNKED, type ChunkedLayout, CONTIGUOUS } from '../format/layout.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { encode, Output } from '../io/output.ts';
import { wholeRanges } from '../read/data.ts';
import type { StoredDataset } from '../read/object.ts';
import { TreeEditor } from './tree-editor.ts';

const SHORT_BYTES = 2 ** 20;
const LARGEST_EVEN_CHUNK = 4 * 2 ** 20;

/** The dataset's chunk shape, or one whose chunks are stretches of its data as that lies now. */
export function chunksFor({ layout, type, space }: StoredDataset, growable: boolean): number[] {
  if (layout.class === CHUNKED) return [...layout.chunks];
  const shape = space.shape as readonly number[];
  const isShort = space.count * type.size <= SHORT_BYTES;
  const chunks = chooseChunks(shape, type.size, { growable: growable && isShort });
  // Chunks that reach past an edge have to be copied, and an inner axis has such an edge in each row.
  const axis = chunks.findLastIndex((length, axis) => length < shape[axis]);
  if (axis < 1) return chunks;
  const most = LARGEST_EVEN_CHUNK / stridesOf(shape, type.size)[axis];
  let length = chunks[axis];
  while (shape[axis] % length !== 0 && length <= most) length++;
  return length <= most ? chunks.with(axis, length) : chunks;
}

/**
 * Cuts unchunked data into chunks without moving it. `unplaced` are the chunks for which that is not
 * possible: those that reach past an edge, and all when the data is in the header.
 */
export function cutInPlace(
  { layout, type, space }: StoredDataset,
  chunks: readonly number[],
): { placed: index.StoredChunk[]; unplaced: number[][] } {
  const shape = space.shape as readonly number[];
  const strides = stridesOf(shape, type.size);
  const size = elementCount(chunks) * type.size;
  const placed: index.StoredChunk[] = [];
  const unplaced: number[][] = [];
  if (layout.class === CHUNKED) return { placed, unplaced };
  for (const place of gridIndexes(shape.map((length, axis) => Math.ceil(length / chunks[axis])))) {
    const isInside = place.every((i, axis) => (i + 1) * chunks[axis] <= shape[axis]);
    if (layout.class === CONTIGUOUS && isInside) {
      const offset = place.reduce((sum, i, axis) => sum + i * chunks[axis] * strides[axis], 0);
      placed.push({ index: place, address: layout.address + offset, size, filterMask: 0 });
    } else {
      unplaced.push(place);
    }
  }
  return { placed, unplaced };
}

/** Writes the copied paths of a dataset's index. Later chunks in the list replace earlier ones. */
export function putChangedIndex(
  out: Output,
  dataset: StoredDataset,
  chunks: readonly number[],
  changed: readonly index.StoredChunk[],
): ChunkedLayout {
  const { decoder, layout, type, filters } = dataset;
  const hasTree = layout.class === CHUNKED && layout.index.kind === 'btree2';
  if (hasTree && changed.length === 0) return layout;
  const format = index.chunkFormat(chunks, type.size, filters.length > 0);
  const isStored = hasTree && layout.address !== NO_ADDRESS;
  const tree = isStored ? readTreeHeader(decoder, layout.address, format) : format;
  const editor = new TreeEditor(decoder, tree);
  const all =
    layout.class === CHUNKED && !hasTree
      ? index.findChunks(decoder, layout, filters.length > 0, wholeRanges(dataset)).concat(changed)
      : changed;
  const scratch = new Output();
  for (const chunk of all) {
    editor.set(
      (record) => index.compareIndices(index.readChunkRecord(record, format).index, chunk.index),
      encode(scratch, () => index.putChunkRecord(scratch, chunk, format)),
    );
  }
  const address = all.length > 0 ? editor.put(out) : NO_ADDRESS;
  const kind = { kind: 'btree2', nodeSize: tree.nodeSize } as const;
  return { class: CHUNKED, address, chunks, elementSize: type.size, index: kind };
}
