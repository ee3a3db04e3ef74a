// One field of records that can only be read whole, as in chunks: a few megabytes of them at a time.
import { allocateBytes, type Bytes } from '../../../common/bytes.ts';
import { elementRange, forEachRun, SLAB_BYTES, slabRanges, slabsOf } from '../../chunks/slabs.ts';
import { cutFromRecords } from '../../fields.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { elementCount, type Range, rangeLength } from '../../node.ts';
import { CHUNKED } from '../format/layout.ts';
import { readBytes } from './data.ts';
import type { StoredDataset } from './object.ts';

export async function cutFromSlabs(
  dataset: StoredDataset,
  ranges: readonly Range[],
  bytes: Range,
  codecs: Codecs,
): Promise<Bytes> {
  const { layout, type } = dataset;
  const [lengths, size] = [ranges.map(rangeLength), rangeLength(bytes)];
  const result = allocateBytes(elementCount(lengths) * size);
  const chunks = layout.class === CHUNKED ? layout.chunks : undefined;
  for (const slab of slabsOf(ranges, chunks, chunks ? SLAB_BYTES / type.size : Infinity)) {
    const records = await readBytes(dataset, slabRanges(ranges, slab), codecs);
    const part = cutFromRecords(records, type.size, bytes);
    forEachRun(slab, lengths, (inWhole, inSlab, length) =>
      elementRange(result, size, inWhole, length).set(elementRange(part, size, inSlab, length)),
    );
  }
  return result;
}
