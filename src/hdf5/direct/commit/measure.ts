// What things take in a file that has no dead space. These are estimates, for deciding when to compact.
import { Job } from '../../../common/job.ts';
import { isFlat } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { type Attribute, type Data, elementCount, type Range, rangeLength } from '../../node.ts';
import { CHUNKED } from '../format/layout.ts';
import { readData, spendData, storedSize, wholeRanges } from '../read/data.ts';
import { Decoder } from '../read/decoder.ts';
import type { StoredDataset } from '../read/object.ts';

/** The header and padding of an object in a global heap. */
const HEAP_OBJECT_BYTES = 20;
const MESSAGE_BYTES = 40;
/** An object's header, without its links, attributes and data. */
export const HEADER_BYTES = 100;
/** So many strings or records are held at one time. */
const SLAB_ELEMENTS = 2 ** 14;

/** What the strings and lists among these elements take in the heap. */
export function heapBytes(data: Data): number {
  if (ArrayBuffer.isView(data)) return 0;
  let bytes = 0;
  for (const element of data) {
    if (typeof element === 'string') bytes += HEAP_OBJECT_BYTES + element.length;
    else if (ArrayBuffer.isView(element)) bytes += element.byteLength;
    else if (Array.isArray(element)) bytes += heapBytes(element);
  }
  return bytes;
}

export function linkBytes(name: string): number {
  return MESSAGE_BYTES + name.length;
}

export function attributeBytes({ name, type, shape, data }: Attribute): number {
  return MESSAGE_BYTES + name.length + elementCount(shape) * type.size + heapBytes(data);
}

/** Reads elements and keeps nothing, so that the limits count what is held at one time. */
export function readSlab(
  dataset: StoredDataset,
  ranges: readonly Range[],
  codecs: Codecs,
): Promise<Data> {
  const { file, job } = dataset.decoder;
  const decoder = new Decoder(file, new Job({ limits: job.limits, signal: job.signal }));
  spendData({ ...dataset, decoder }, elementCount(ranges.map(rangeLength)));
  return readData({ ...dataset, decoder }, ranges, codecs);
}

/** How many rows of strings or records to hold at one time. */
export function slabRows(ranges: readonly Range[]): number {
  return Math.max(1, Math.floor(SLAB_ELEMENTS / elementCount(ranges.slice(1).map(rangeLength))));
}

/** What a region of a dataset takes in the heap. */
export async function heapBytesIn(
  dataset: StoredDataset,
  ranges: readonly Range[],
  codecs: Codecs,
): Promise<number> {
  if (ranges.length === 0) return heapBytes(await readSlab(dataset, ranges, codecs));
  const { stop, step } = ranges[0];
  const span = slabRows(ranges) * step;
  let bytes = 0;
  for (let { start } = ranges[0]; start < stop; start += span) {
    const slab = ranges.with(0, { start, stop: Math.min(start + span, stop), step });
    bytes += heapBytes(await readSlab(dataset, slab, codecs));
  }
  return bytes;
}

export async function dataBytes(dataset: StoredDataset, codecs: Codecs): Promise<number> {
  const { layout, type } = dataset;
  if (layout.class !== CHUNKED && isFlat(type)) return dataset.space.count * type.size;
  // An index has at least one node.
  const index = layout.class === CHUNKED ? (layout.index.kind === 'btree1' ? 2100 : 512) : 0;
  const heap = isFlat(type) ? 0 : await heapBytesIn(dataset, wholeRanges(dataset), codecs);
  return index + heap + ((await storedSize(dataset)) ?? 0);
}
