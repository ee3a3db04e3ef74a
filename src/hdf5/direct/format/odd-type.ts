// Odd numbers alone, or as parts of records and arrays of a fixed size. Only read.
import { allocateBytes, type Bytes } from '../../../common/bytes.ts';
import { hasCode } from '../../../common/errors.ts';
import { boxOf, copyBox } from '../../chunks/box.ts';
import { type CompoundType, type DataType, isFlat } from '../../datatype.ts';
import { cutFromRecords } from '../../fields.ts';
import { elementCount } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { readDatatype } from './datatype.ts';
import { type OddNumber, readOddNumber } from './odd-number.ts';

const LAST_NUMBER_CLASS = 1;

/** Undefined for a type that has parts of variable length. */
export function readOddType(message: Cursor): OddNumber | undefined {
  const numbers = new Map<DataType, OddNumber>();
  const stored = readDatatype(message, (cursor) => {
    if ((cursor.copy().u8() & 15) > LAST_NUMBER_CLASS || isUsual(cursor.copy())) return undefined;
    const rest = cursor.copy();
    const number = readOddNumber(rest);
    if (!number) return undefined;
    cursor.skip(rest.at - cursor.at);
    const standIn = { class: 'opaque', size: number.size, tag: '' } as const;
    numbers.set(standIn, number);
    return standIn;
  });
  return isFlat(stored) ? widened(stored, numbers) : undefined;
}

function isUsual(number: Cursor): boolean {
  try {
    readDatatype(number);
    return true;
  } catch (error) {
    if (hasCode(error, 'UNSUPPORTED')) return false;
    throw error;
  }
}

function widened(stored: DataType, numbers: ReadonlyMap<DataType, OddNumber>): OddNumber {
  const { size } = stored;
  if (stored.class === 'array') {
    const { type: base, widen } = widened(stored.base, numbers);
    return { size, type: { ...stored, base, size: base.size * elementCount(stored.shape) }, widen };
  }
  if (stored.class !== 'compound') {
    return numbers.get(stored) ?? { size, type: stored, widen: (bytes) => bytes };
  }
  return widenedRecord(
    stored,
    stored.members.map(({ type }) => widened(type, numbers)),
  );
}

/** The widened members follow each other without padding. */
function widenedRecord(stored: CompoundType, parts: readonly OddNumber[]): OddNumber {
  let size = 0;
  const members = stored.members.map(({ name }, i) => {
    const { type } = parts[i];
    size += type.size;
    return { name, type, offset: size - type.size };
  });
  function widen(records: Bytes): Bytes {
    const count = records.byteLength / stored.size;
    const wide = allocateBytes(count * size);
    if (count === 0) return wide;
    for (const [i, { type, offset }] of members.entries()) {
      const start = stored.members[i].offset;
      const range = { start, stop: start + parts[i].size, step: 1 };
      const column = parts[i].widen(cutFromRecords(records, stored.size, range));
      copyBox(column, wide, boxOf(0, offset, type.size, [{ count, from: type.size, to: size }]));
    }
    return wide;
  }
  // A record without members keeps its size, since no type has the size 0.
  size ||= stored.size;
  return { size: stored.size, type: { ...stored, size, members }, widen };
}
