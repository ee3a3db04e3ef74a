import { allocateBytes, type Bytes, byteRange } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import { fillWith } from '../../chunks/box.ts';
import { readContiguous, sliceBytes } from '../../chunks/contiguous.ts';
import { decodeChunks } from '../../chunks/decode.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { type Data, elementCount, type Range, rangeLength } from '../../node.ts';
import { markUnshared } from '../../raw-text.ts';
import { readElements } from '../format/elements.ts';
import { readStrings } from '../format/heap-strings.ts';
import { CHUNKED, COMPACT, CONTIGUOUS, isGuarded, VIRTUAL } from '../format/layout.ts';
import { cursorOver } from '../io/cursor.ts';
import { unsupported } from '../io/errors.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { chunkedSize, chunksOf } from './chunks.ts';
import type { Decoder } from './decoder.ts';
import type { StoredDataset } from './object.ts';

/** Data up to this size usually lies among the headers, in a block that is cached anyway. */
const SMALL_DATA = 2048;
const STRINGS_AT_ONCE = 2 ** 15;

export function wholeRanges({ space }: StoredDataset): Range[] {
  return (space.shape ?? []).map((stop) => ({ start: 0, stop, step: 1 }));
}

/** The stored bytes, where they are read as metadata is. */
function nearbyBytes({ decoder, type, space, layout }: StoredDataset): Uint8Array | undefined {
  if (layout.class === COMPACT) return layout.data;
  if (space.count === 0) return new Uint8Array(0);
  if (layout.class !== CONTIGUOUS || layout.address === NO_ADDRESS) return undefined;
  const size = space.count * type.size;
  if (decoder.file.sealed && isGuarded(type, space.shape)) {
    return decoder.guarded(layout.address, size, 'a dataset').take(size);
  }
  return size <= SMALL_DATA ? decoder.at(layout.address, size).take(size) : undefined;
}

/** All of a dataset's data, if it can be had within a synchronous step. */
export function readNearbyData(dataset: StoredDataset): Data | undefined {
  const { decoder, type, odd, space, layout } = dataset;
  const bytes = odd || layout.class === VIRTUAL ? undefined : nearbyBytes(dataset);
  if (!bytes) return undefined;
  const data = isFlat(type) ? bytes : readElements(cursorOver(bytes), type, space.count, decoder);
  decoder.job.spendBytes(bytes.length);
  return data;
}

/** Reserves a selection's memory, and counts it as work to come. */
export function spendData(dataset: StoredDataset, count: number): void {
  const { decoder, type, odd, layout } = dataset;
  if (layout.class === VIRTUAL) throw unsupported('virtual datasets');
  if (dataset.isExternal) throw unsupported('data in external files');
  if (!isFlat(type) && count * type.size >= 2 ** 32) {
    const message = `This runtime cannot hold ${count} strings or references. Read them in slices.`;
    throw new HickleError('LIMIT_EXCEEDED', message);
  }
  decoder.job.spendBytes(count * (type.size + (odd?.type.size ?? 0)));
  decoder.job.expect(count * type.size);
}

/** After `spendData`. */
export async function readData(
  dataset: StoredDataset,
  ranges: readonly Range[],
  codecs: Codecs,
): Promise<Data> {
  const { decoder, type, odd, space } = dataset;
  if (odd) return odd.widen(await readBytes(dataset, ranges, codecs));
  const isManyStrings = type.class === 'vlen-string' && space.count > STRINGS_AT_ONCE;
  if (isManyStrings && elementCount(ranges.map(rangeLength)) === space.count) {
    const address = decoder.file.blocks.source.readSync && plainAddress(dataset);
    if (address !== undefined) return readAllStrings(dataset, address);
  }
  return decodeElements(decoder, type, await readBytes(dataset, ranges, codecs));
}

/** Of a local file. The elements pass through one small buffer, and timers get turns meanwhile. */
async function readAllStrings(dataset: StoredDataset, address: number): Promise<Data> {
  const { decoder, space, type } = dataset;
  const { job, heap, file } = decoder;
  decoder.spendObjects(space.count);
  const strings = new Array<string>(space.count);
  const buffer = new Uint8Array(STRINGS_AT_ONCE * type.size);
  for (let first = 0; first < space.count; first += STRINGS_AT_ONCE) {
    const count = Math.min(STRINGS_AT_ONCE, space.count - first);
    const elements = buffer.subarray(0, count * type.size);
    file.blocks.source.readSync?.(address + first * type.size, elements);
    readStrings(cursorOver(elements), count, heap, job, strings, first);
    job.advance(elements.length);
    await yieldToEventLoop(job);
  }
  return markUnshared(strings);
}

export async function decodeElements(
  decoder: Decoder,
  type: DataType,
  bytes: Bytes,
): Promise<Data> {
  if (isFlat(type)) return bytes;
  const count = bytes.byteLength / type.size;
  return decoder.run(() => readElements(cursorOver(byteRange(bytes)), type, count, decoder));
}

/** Where the data lies in the source, if it is in one piece of which any part can be read alone. */
export function plainAddress({ decoder, layout, type, space }: StoredDataset): number | undefined {
  const { sealed, base } = decoder.file;
  if (layout.class !== CONTIGUOUS || layout.address === NO_ADDRESS) return undefined;
  return sealed && isGuarded(type, space.shape) ? undefined : base + layout.address;
}

export async function readBytes(
  dataset: StoredDataset,
  ranges: readonly Range[],
  codecs: Codecs,
): Promise<Bytes> {
  const { decoder, layout, filters, fill, space } = dataset;
  const { job, file } = decoder;
  const { size } = dataset.type;
  const type: DataType = isFlat(dataset.type) ? dataset.type : { class: 'opaque', size, tag: '' };
  if (space.shape === null || space.count === 0) return allocateBytes(0);
  const { shape } = space;
  const { source } = file.blocks;
  if (layout.class === CHUNKED) {
    const stored = await chunksOf(dataset, layout, ranges);
    const { chunks } = layout;
    return decodeChunks(
      { type, shape, chunks, filters, fill },
      ranges,
      stored,
      source,
      codecs,
      job,
    );
  }
  if (file.sealed && !source.readSync && dataset.type.class === 'vlen-string') {
    const { readStringElements } = await import('./string-elements.ts');
    const elements = await decoder.run(() => readStringElements(dataset, ranges));
    if (elements) {
      job.advance(elements.length);
      return elements;
    }
  }
  const nearby = await decoder.run(() => nearbyBytes(dataset));
  const address = nearby ? undefined : plainAddress(dataset);
  if (address !== undefined) return readContiguous({ type, shape }, ranges, address, source, job);
  const bytes = nearby
    ? sliceBytes(nearby, size, shape, ranges)
    : allocateBytes(elementCount(ranges.map(rangeLength)) * size);
  if (!nearby && fill) fillWith(bytes, fill);
  job.advance(bytes.byteLength);
  return bytes;
}

/** The bytes that a dataset takes in the file. */
export async function storedSize(dataset: StoredDataset): Promise<number> {
  const { layout, space, type, isExternal } = dataset;
  if (layout.class === CHUNKED) return chunkedSize(dataset, layout);
  if (layout.class === VIRTUAL) return 0;
  const isStored = layout.class === COMPACT || layout.address !== NO_ADDRESS || isExternal;
  return isStored ? space.count * type.size : 0;
}
