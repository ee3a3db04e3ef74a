import { type Bytes, byteRange, concatBytes } from '../../../common/bytes.ts';
import type { MutableFile } from '../../../storage/storage.ts';
import { type EncodedChunk, encodeChunks } from '../../chunks/encode.ts';
import { isFlat } from '../../datatype.ts';
import type { StoredFilter } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { FLETCHER32, GZIP, SCALEOFFSET, SHUFFLE } from '../../filters/names.ts';
import { canEncode } from '../../filters/pipeline.ts';
import { type DatasetNode, elementCount, rowsOf, type Values } from '../../node.ts';
import { readTreeHeader } from '../format/btree2.ts';
import * as index from '../format/chunk-index.ts';
import { putDataspace } from '../format/dataspace.ts';
import { CHUNKED, type ChunkedLayout, putChunkedLayout } from '../format/layout.ts';
import * as header from '../format/object-header.ts';
import type { Cursor } from '../io/cursor.ts';
import { invalid, unsupported } from '../io/errors.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { encode, Output } from '../io/output.ts';
import type { Stream } from '../io/stream.ts';
import { readData, spendData, wholeRanges } from '../read/data.ts';
import { isDataset, type StoredDataset, type StoredObject } from '../read/object.ts';
import { writeChunks } from '../write/arrays.ts';
import { TreeEditor } from './tree-editor.ts';

// So small a chunk is cheap to filter anew, and often has the same size with and without filters.
const TINY_CHUNK_BYTES = 256;

export interface Growable extends StoredDataset {
  layout: ChunkedLayout;
}

export function checkGrowable(object: StoredObject | undefined, rows: Values): Growable {
  if (!object || !isDataset(object) || object.layout.class !== CHUNKED) throw notGrowable();
  const { type, space, filters } = object;
  if (space.maxShape?.[0] !== Infinity || !isFlat(type)) throw notGrowable();
  if (!canEncode(filters)) throw unsupported('one of the filters of a dataset');
  const fits =
    String(rows.shape?.slice(1)) === String(space.shape?.slice(1)) &&
    rows.shape?.length === space.shape?.length &&
    (rows.data as Bytes).byteLength === elementCount(rows.shape) * type.size;
  if (!fits) throw invalid(`The new rows do not fit a dataset of shape [${space.shape}].`);
  return object as Growable;
}

function notGrowable(): Error {
  return invalid('Only an array that was created growable can be extended.');
}

/**
 * Writes the new rows, and returns the chunks that are new or have moved. Rows that fit in a last
 * chunk that is stored uncompressed go into its unused end, which no earlier state reads.
 */
export async function writeRows(
  file: MutableFile,
  stream: Stream,
  dataset: Growable,
  rows: Values,
  codecs: Codecs,
): Promise<index.StoredChunk[]> {
  const { decoder, type, filters, layout } = dataset;
  const { job } = decoder;
  const [oldCount, ...rowShape] = dataset.space.shape as readonly number[];
  const [chunkRows, ...chunkRowShape] = layout.chunks;
  const added = (rows.shape as readonly number[])[0];
  const kept = oldCount % chunkRows;
  const topUp = kept > 0 ? Math.min(added, chunkRows - kept) : 0;
  const allSkipped = 2 ** filters.length - 1;
  const chunkBytes = elementCount(layout.chunks) * type.size;
  const light = filtersWhileOpen(filters);
  const openMask = allSkipped - (light.length > 0 ? 2 ** filters.indexOf(light[0]) : 0);

  const nodeOf = (count: number, data: Bytes): DatasetNode => ({
    kind: 'dataset',
    attrs: [],
    type,
    shape: [count, ...rowShape],
    data,
  });
  const all = nodeOf(added, rows.data as Bytes);
  const cut = (node: DatasetNode, length: number, by: readonly StoredFilter[]) => {
    job.expect((node.data as Bytes).byteLength);
    return encodeChunks(node, [length, ...chunkRowShape], by, codecs, job);
  };
  const store = async (firstRow: number, count: number, data: Bytes) => {
    const isOpen = count % chunkRows > 0 && staysOpen(filters, added < chunkRows / 4, chunkBytes);
    const chunks = cut(nodeOf(count, data), chunkRows, isOpen ? light : filters);
    return (await writeChunks(chunks, stream)).map((chunk) => ({
      ...chunk,
      index: chunk.index.with(0, chunk.index[0] + firstRow / chunkRows),
      filterMask: isOpen ? openMask : chunk.filterMask,
    }));
  };

  let moved: index.StoredChunk[] = [];
  if (topUp > 0) {
    const tail = wholeRanges(dataset).with(0, { start: oldCount - kept, stop: oldCount, step: 1 });
    const last = await decoder.run(() => index.findChunks(decoder, layout, allSkipped > 0, tail));
    const head = await rowsOf(all, 0, topUp);
    const staysUnfiltered = filters.length === 0 || kept + topUp < chunkRows;
    if (staysUnfiltered && last.every(({ filterMask }) => filterMask === openMask)) {
      const planes = light.length > 0 ? type.size : 1;
      const used = kept * elementCount(chunkRowShape) * type.size;
      const offsets = Array.from(
        { length: planes },
        (_, plane) => decoder.file.base + (plane * chunkBytes + used) / planes,
      );
      await fillInPlace(file, offsets, last, cut(nodeOf(topUp, head), topUp, light));
    } else {
      spendData(dataset, kept * elementCount(rowShape));
      const old = (await readData(dataset, tail, codecs)) as Bytes;
      const joined = concatBytes([byteRange(old), byteRange(head)]);
      moved = await store(oldCount - kept, kept + topUp, joined);
    }
  }
  const fullStop = added - ((added - topUp) % chunkRows);
  for (const [start, stop] of [
    [topUp, fullStop],
    [fullStop, added],
  ]) {
    if (start === stop) continue;
    moved = moved.concat(
      await store(oldCount + start, stop - start, await rowsOf(all, start, stop)),
    );
  }
  return moved;
}

/** Whether to leave a chunk uncompressed until it is full. */
function staysOpen(filters: readonly StoredFilter[], isFew: boolean, chunkBytes: number): boolean {
  if (chunkBytes <= TINY_CHUNK_BYTES || filters.some(({ id }) => id === FLETCHER32)) return false;
  // Filtering it anew would cost its whole size for every few rows, and add up rounding errors.
  return isFew || filters[0]?.id === SCALEOFFSET;
}

/**
 * The filters of such a chunk. libhdf5 keeps the old mask when it rewrites a chunk at the same
 * size, so shuffle, which keeps the size, is left off only where gzip follows and changes it.
 */
function filtersWhileOpen(filters: readonly StoredFilter[]): StoredFilter[] {
  return filters.some(({ id }) => id === GZIP) ? [] : filters.filter(({ id }) => id === SHUFFLE);
}

/** A shuffled chunk has several planes, which each get their part of a piece. */
async function fillInPlace(
  file: MutableFile,
  planeOffsets: readonly number[],
  chunks: readonly index.StoredChunk[],
  pieces: AsyncIterable<EncodedChunk>,
): Promise<void> {
  let next = 0;
  for await (const { bytes } of pieces) {
    const { address } = chunks[next++];
    const length = bytes.length / planeOffsets.length;
    for (const [plane, offset] of planeOffsets.entries()) {
      await file.write(address + offset, [bytes.subarray(plane * length, (plane + 1) * length)]);
    }
  }
}

/** Writes the copy of a dataset's header that has `added` more rows, and returns its address. */
export function putExtended(
  out: Output,
  dataset: Growable,
  added: number,
  chunks: readonly index.StoredChunk[],
): number {
  const { decoder, layout, filters } = dataset;
  const scratch = new Output();
  let { address } = layout;
  if (chunks.length > 0) {
    const format = index.chunkFormat(layout.chunks, layout.elementSize, filters.length > 0);
    const tree = address === NO_ADDRESS ? format : readTreeHeader(decoder, address, format);
    const editor = new TreeEditor(decoder, tree);
    for (const chunk of chunks) {
      editor.set(
        (record) => index.compareIndices(index.readChunkRecord(record, format).index, chunk.index),
        encode(scratch, () => index.putChunkRecord(scratch, chunk, format)),
      );
    }
    address = editor.put(out);
  }
  const shape = dataset.space.shape as readonly number[];
  const replaced: Record<number, Uint8Array | undefined> = {
    [header.DATASPACE]: encode(scratch, () =>
      putDataspace(scratch, shape.with(0, shape[0] + added), true),
    ),
    [header.LAYOUT]: encode(scratch, () => putChunkedLayout(scratch, { ...layout, address })),
  };
  const messages = new Output();
  const copy = (type: number, message: Cursor): void =>
    header.putMessage(messages, type, replaced[type] ?? message.take(message.left));
  header.readMessages(decoder, dataset.id, copy, undefined);
  return header.putHeader(out, messages.structure());
}
