// One field of the records in a dataset. A field is named by the position of its member in the
// compound type, and then in each compound inside that.
import { type Bytes, byteRange, concatBytes } from '../common/bytes.ts';
import type { Job } from '../common/job.ts';
import { sliceBytes } from './chunks/contiguous.ts';
import { type CompoundType, type DataType, isFlat } from './datatype.ts';
import type { Reader } from './engine.ts';
import type { Data, Element, Range, Values } from './node.ts';

export type FieldPath = readonly number[];

/** The type of a field, and which bytes of a record it takes. */
export function fieldAt(record: DataType, path: FieldPath): { type: DataType; bytes: Range } {
  let [type, start] = [record, 0];
  for (const position of path) {
    const member = (type as CompoundType).members[position];
    [type, start] = [member.type, start + member.offset];
  }
  return { type, bytes: { start, stop: start + type.size, step: 1 } };
}

/** The same bytes of each record, end to end. */
export function cutFromRecords(records: Bytes, recordSize: number, bytes: Range): Bytes {
  const count = records.byteLength / recordSize;
  return sliceBytes(records, 1, [count, recordSize], [{ start: 0, stop: count, step: 1 }, bytes]);
}

export function fieldOf({ type: record, shape, data }: Values, path: FieldPath): Values {
  if (path.length === 0) return { type: record, shape, data };
  if (ArrayBuffer.isView(data)) {
    const { type, bytes } = fieldAt(record, path);
    return { type, shape, data: cutFromRecords(data, record.size, bytes) };
  }
  const [position, ...inner] = path;
  const { type } = fieldAt(record, [position]);
  const parts = data.map((element) => (element as Data[])[position]);
  const joined = isFlat(type)
    ? concatBytes((parts as Bytes[]).map((part) => byteRange(part)))
    : (parts as Element[][]).map(([one]) => one);
  return fieldOf({ type, shape, data: joined }, inner);
}

/** Where the engine cannot read a field alone, it is taken from whole records. */
export async function readField(
  reader: Reader,
  id: number,
  ranges: readonly Range[],
  path: FieldPath,
  job: Job,
): Promise<Values> {
  if (reader.readField) return reader.readField(id, ranges, path, job);
  return fieldOf(await reader.readSlice(id, ranges, job), path);
}
