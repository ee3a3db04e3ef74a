import { hasReferences, isFlat } from '../../datatype.ts';
import type { DataEdit } from '../../engine.ts';
import { canEncode } from '../../filters/pipeline.ts';
import { type Data, dataLength, elementCount, type Range, rangeLength } from '../../node.ts';
import { compareIndices, findChunks, type StoredChunk } from '../format/chunk-index.ts';
import { dataspaceSize, putDataspace } from '../format/dataspace.ts';
import { putFillValue } from '../format/fill-value.ts';
import * as layouts from '../format/layout.ts';
import { beginMessage, DATASPACE } from '../format/object-header.ts';
import { invalid, unsupported } from '../io/errors.ts';
import type { Output } from '../io/output.ts';
import { wholeRanges } from '../read/data.ts';
import { isDataset, type StoredDataset, type StoredObject } from '../read/object.ts';
import { storedBytes } from '../write/chunks.ts';
import { chunksFor, cutInPlace, putChangedIndex } from './chunk-layout.ts';
import {
  applyPatch,
  type ChunkOutput,
  ChunkRewriter,
  type Patch,
  touchedChunks,
} from './chunks.ts';
import * as last from './last-chunks.ts';
import { heapBytesIn } from './measure.ts';

/** A dataset whose new data is in the stream. */
export interface ChangedData {
  /** Rows that go into open chunks. */
  readonly overwrites: readonly last.Overwrite[];
  /** The bytes of data that it no longer uses. */
  readonly released: number;
  /** Writes what its index needs to `out`, and its dataspace, fill value and layout to `messages`. */
  putStorage(out: Output, messages: Output): void;
}

/** Refuses an edit that does not suit its object. */
export function checkDataEdit(object: StoredObject | undefined, edit: DataEdit): void {
  if (!object || !isDataset(object) || !object.space.shape) throw invalid('This is not an array.');
  const { type, space, filters } = object;
  if (!canEncode(filters)) throw unsupported('one of the filters of a dataset');
  if (hasReferences(type)) throw unsupported('changes to an array of references');
  if (edit.kind === 'finish') {
    if (object.layout.class !== layouts.CHUNKED) throw invalid('This array has no chunks.');
    return;
  }
  const shape = space.shape as readonly number[];
  const given = edit.kind === 'write' ? edit.ranges.map(rangeLength) : (edit.rows.shape ?? []);
  const data = edit.kind === 'write' ? edit.data : edit.rows.data;
  const fitsAxis = (length: number, axis: number): boolean =>
    edit.kind === 'write' ? edit.ranges[axis].stop <= length : !axis || given[axis] === length;
  const fits =
    given.length === shape.length &&
    (shape.length > 0 || edit.kind === 'write') &&
    shape.every(fitsAxis) &&
    dataLength(type, data) === elementCount(given);
  if (!fits) throw invalid(`The new elements do not fit a dataset of shape [${shape}].`);
}

/** Writes the chunks that an edit changes. */
export function changeData(
  dataset: StoredDataset,
  edit: DataEdit,
  output: ChunkOutput,
): Promise<ChangedData> {
  const patchOf = (ranges: readonly Range[], data: Data): Patch => ({
    ranges,
    bytes: storedBytes(dataset.type, data, output.stream.out),
  });
  if (edit.kind === 'finish') return finish(dataset, output);
  if (edit.kind === 'write') return overwrite(dataset, patchOf(edit.ranges, edit.data), output);
  const ranges = wholeRanges(dataset);
  const start = ranges[0].stop;
  ranges[0] = { start, stop: start + (edit.rows.shape as readonly number[])[0], step: 1 };
  return extend(dataset, patchOf(ranges, edit.rows.data), output);
}

async function extend(
  dataset: StoredDataset,
  patch: Patch,
  output: ChunkOutput,
): Promise<ChangedData> {
  const { decoder, filters, space, fill } = dataset;
  const chunks = chunksFor(dataset, true);
  const { start, stop } = patch.ranges[0];
  const room = chunks[0] - (start % chunks[0]);
  // A failed commit is undone with zeros, which must be what the unused end held.
  const mayFill = (filters.length === 0 || stop - start < room) && !fill;
  const open = mayFill ? await decoder.run(() => last.openChunks(dataset)) : [];
  const inPlace = open.length > 0 ? Math.min(room, stop - start) : 0;
  const overwrites =
    inPlace > 0 ? await last.fillOpenChunks(dataset, chunks, open, patch, inPlace, output) : [];

  let changed: StoredChunk[] = [];
  if (start + inPlace < stop || dataset.layout.class !== layouts.CHUNKED) {
    const rest = patch.ranges.with(0, { start: start + inPlace, stop, step: 1 });
    const { placed, indexes } = chunksToWrite(dataset, chunks, rest);
    const leavesOpen = last.staysOpen(dataset, chunks, stop - start);
    const isOpen = ([place]: number[]): boolean => leavesOpen && (place + 1) * chunks[0] > stop;
    const rewriter = new ChunkRewriter(dataset, chunks, patch, output);
    changed = placed.concat(
      await rewriter.write(indexes.filter((index) => !isOpen(index))),
      await rewriter.write(indexes.filter(isOpen), last.filtersWhileOpen(dataset)),
    );
  }
  const shape = (space.shape as readonly number[]).with(0, stop);
  const maxShape = (space.maxShape as readonly number[]).with(0, Infinity);
  const putStorage = chunkedStorage(dataset, { shape, maxShape }, chunks, changed);
  return { overwrites, released: 0, putStorage };
}

async function overwrite(
  dataset: StoredDataset,
  patch: Patch,
  output: ChunkOutput,
): Promise<ChangedData> {
  const { decoder, layout, type, space, filters } = dataset;
  let released = isFlat(type) ? 0 : await heapBytesIn(dataset, patch.ranges, output.codecs);
  if (layout.class !== layouts.CHUNKED && layouts.isGuarded(type, space.shape)) {
    return { overwrites: [], released, putStorage: wholeStorage(dataset, patch) };
  }
  const chunks = chunksFor(dataset, false);
  const old =
    layout.class === layouts.CHUNKED && filters.length > 0
      ? await decoder.run(() => findChunks(decoder, layout, true, patch.ranges))
      : [];
  // The new chunks may compress better.
  for (const { size } of old) released += size;
  const { placed, indexes } = chunksToWrite(dataset, chunks, patch.ranges);
  const rewriter = new ChunkRewriter(dataset, chunks, patch, output);
  const rounded = new Set(last.isLossy(dataset) ? old.map(({ index }) => String(index)) : []);
  // Rounding a chunk again would move the elements that the patch leaves alone.
  const staysExact = (index: number[]): boolean =>
    rounded.has(String(index)) && rewriter.keepsElements(index);
  const changed = placed.concat(
    await rewriter.write(indexes.filter((index) => !staysExact(index))),
    await rewriter.write(indexes.filter(staysExact), filters.slice(1)),
  );
  return { overwrites: [], released, putStorage: chunkedStorage(dataset, space, chunks, changed) };
}

async function finish(dataset: StoredDataset, output: ChunkOutput): Promise<ChangedData> {
  const chunks = chunksFor(dataset, true);
  // Rounded now, the rows of such a chunk would be rounded again each time that more follow.
  const open = last.isLossy(dataset)
    ? []
    : await dataset.decoder.run(() => last.openChunks(dataset));
  const rewriter = new ChunkRewriter(dataset, chunks, undefined, output);
  const changed = await rewriter.write(open.map(({ index }) => index));
  const putStorage = chunkedStorage(dataset, dataset.space, chunks, changed);
  return { overwrites: [], released: 0, putStorage };
}

/** The chunks that touch `ranges`, and those that unchunked data needs besides. */
function chunksToWrite(
  dataset: StoredDataset,
  chunks: readonly number[],
  ranges: readonly Range[],
): { placed: StoredChunk[]; indexes: number[][] } {
  const { placed, unplaced } = cutInPlace(dataset, chunks);
  const all = touchedChunks(ranges, chunks).concat(unplaced).sort(compareIndices);
  return { placed, indexes: all.filter((index, i) => !i || compareIndices(all[i - 1], index)) };
}

type Space = Pick<StoredDataset['space'], 'shape' | 'maxShape'>;

function putSpace(messages: Output, { shape, maxShape }: Space): void {
  const limits = maxShape?.includes(Infinity) ? maxShape : undefined;
  beginMessage(messages, DATASPACE, dataspaceSize(shape, !!limits));
  putDataspace(messages, shape, limits);
}

function chunkedStorage(
  dataset: StoredDataset,
  space: Space,
  chunks: readonly number[],
  changed: readonly StoredChunk[],
): ChangedData['putStorage'] {
  return (out, messages) => {
    const layout = putChangedIndex(out, dataset, chunks, changed);
    putSpace(messages, space);
    putFillValue(messages, layouts.CHUNKED, dataset.fill);
    layouts.putChunkedLayout(messages, layout);
  };
}

/** For data that lies under one checksum, and so is written again whole. */
function wholeStorage(dataset: StoredDataset, patch: Patch): ChangedData['putStorage'] {
  return (out, messages) => {
    const { decoder, layout, space, type } = dataset;
    const size = space.count * type.size;
    const address = layout.class === layouts.CONTIGUOUS ? layout.address : 0;
    const bytes = Uint8Array.from(
      layout.class === layouts.COMPACT
        ? layout.data
        : decoder.guarded(address, size, 'a dataset').take(size),
    );
    const shape = space.shape as readonly number[];
    applyPatch(
      patch,
      dataset,
      shape,
      shape.map(() => 0),
      bytes,
    );
    putSpace(messages, space);
    putFillValue(messages, layouts.CONTIGUOUS, dataset.fill);
    layouts.putContiguousLayout(messages, out.begin(), bytes.length);
    out.put(bytes);
    out.checksum();
  };
}
