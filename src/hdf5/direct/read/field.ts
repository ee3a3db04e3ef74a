// One field of a dataset of records, without holding the records.
import { readContiguous } from '../../chunks/contiguous.ts';
import { cutFromRecords, type FieldPath, fieldAt } from '../../fields.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { elementCount, type Range, rangeLength, type Values } from '../../node.ts';
import { decodeElements, plainAddress, readBytes, spendData } from './data.ts';
import type { StoredDataset } from './object.ts';

const BYTE = { class: 'opaque', size: 1, tag: '' } as const;

/** The ranges must fit the dataset, which has one axis or more. */
export async function readField(
  dataset: StoredDataset,
  ranges: readonly Range[],
  path: FieldPath,
  codecs: Codecs,
): Promise<Values> {
  const { decoder, space, type: record, odd } = dataset;
  const { type, bytes } = fieldAt(odd?.type ?? record, path);
  const shape = ranges.map(rangeLength);
  if (odd) {
    spendData(dataset, elementCount(shape));
    const records = odd.widen(await readBytes(dataset, ranges, codecs));
    return { type, shape, data: cutFromRecords(records, odd.type.size, bytes) };
  }
  const address = plainAddress(dataset);
  // Whole chunks are decoded, so all their bytes count against the limit.
  spendData(address === undefined ? dataset : { ...dataset, type }, elementCount(shape));
  const stored =
    address === undefined
      ? await (await import('./field-slabs.ts')).cutFromSlabs(dataset, ranges, bytes, codecs)
      : await readContiguous(
          // The bytes of a record are one more axis to select on.
          { type: BYTE, shape: [...(space.shape as number[]), record.size] },
          [...ranges, bytes],
          address,
          decoder.file.blocks.source,
          decoder.job,
        );
  return { type, shape, data: await decodeElements(decoder, type, stored) };
}
