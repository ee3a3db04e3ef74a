import { type Bytes, byteRange, concatBytes } from '../../../common/bytes.ts';
import type { MutableFile } from '../../../storage/storage.ts';
import { type EncodedChunk, encodeChunks } from '../../chunks/encode.ts';
import { isFlat } from '../../datatype.ts';
import type { StoredFilter } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { FLETCHER32, SCALEOFFSET } from '../../filters/names.ts';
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
 * chunk that is stored unfiltered go into its unused end, which no earlier state reads.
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
    const skipped = count % chunkRows === 0 ? 0 : filtersToSkip(filters, added, chunkRows);
    const chunks = cut(nodeOf(count, data), chunkRows, filters.slice(skipped));
    return (await writeChunks(chunks, stream)).map((chunk) => ({
      ...chunk,
      index: chunk.index.with(0, chunk.index[0] + firstRow / chunkRows),
      filterMask: (chunk.filterMask + 1) * 2 ** skipped - 1,
    }));
  };

  let moved: index.StoredChunk[] = [];
  if (topUp > 0) {
    const tail = wholeRanges(dataset).with(0, { start: oldCount - kept, stop: oldCount, step: 1 });
    const last = await decoder.run(() => index.findChunks(decoder, layout, allSkipped > 0, tail));
    const head = await rowsOf(all, 0, topUp);
    const staysUnfiltered = filters.length === 0 || kept + topUp < chunkRows;
    if (staysUnfiltered && last.every(({ filterMask }) => filterMask === allSkipped)) {
      const offset = decoder.file.base + kept * elementCount(chunkRowShape) * type.size;
      await fillInPlace(file, offset, last, cut(nodeOf(topUp, head), topUp, []));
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

/** How many of the leading filters to leave off a chunk until it is full. */
function filtersToSkip(filters: readonly StoredFilter[], added: number, chunkRows: number): number {
  // Filtering a chunk anew for every few rows would cost its whole size each time.
  if (added < chunkRows / 4 && filters.every(({ id }) => id !== FLETCHER32)) return filters.length;
  // Rounding it anew would add up the errors.
  return filters[0]?.id === SCALEOFFSET ? 1 : 0;
}

async function fillInPlace(
  file: MutableFile,
  offset: number,
  chunks: readonly index.StoredChunk[],
  pieces: AsyncIterable<EncodedChunk>,
): Promise<void> {
  let next = 0;
  for await (const { bytes } of pieces) await file.write(chunks[next++].address + offset, [bytes]);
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
