// Turns a caller's elements into those of a stored type. Only floats are ever rounded.

import { allocateSmall, viewOf } from '../../common/bytes.ts';
import { hasLoneSurrogate, printable, quote } from '../../common/text.ts';
import { type DataType, isBool, isDate } from '../../hdf5/datatype.ts';
import type { Data } from '../../hdf5/node.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import { Complex } from '../../values/complex.ts';
import { complexPart } from '../../values/decode-numbers.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import { roundToHalf } from '../../values/float.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPlainObject, setField } from '../../values/plain.ts';
import { dtypeOf, shapeOf } from '../arrays/decode.ts';
import { arrayValues } from '../arrays/encode.ts';
import { encodeItems, holdsText } from '../arrays/encode-items.ts';
import { refusal } from './change.ts';
import { type Elements, itemsOf } from './elements.ts';

/** The data of `elements` as `type`. `place` names the array in messages. */
export function encodeAs(type: DataType, { array }: Elements, place: string): Data {
  if (isNumericDtype(array.dtype) && dtypeOf(type) === array.dtype) {
    const values = arrayValues(array);
    // One dtype can be stored in two widths (float16) and two byte orders.
    const unit = complexPart(type) ?? (type.class === 'enum' ? type.base : type);
    const isAsGiven = values.type.size === type.size && 'bigEndian' in unit && !unit.bigEndian;
    if (isAsGiven) return values.data;
  }
  const items = itemsOf(array);
  // The usual row of a log.
  if (items.length === 1 && typeof items[0] === 'number' && isFloat64(type)) {
    const bytes = allocateSmall(type.size);
    viewOf(bytes).setFloat64(0, items[0], true);
    return bytes;
  }
  return encodeItems(
    type,
    items.map((item) => fit(type, item, place)),
  );
}

function isFloat64(type: DataType): boolean {
  return type.class === 'float' && type.size === 8 && !type.bigEndian;
}

function fit(type: DataType, item: unknown, place: string): unknown {
  const fitted = convert(type, item, place);
  if (fitted !== undefined) return fitted;
  throw refusal(`${place} holds ${describeType(type)}, which cannot take ${describeItem(item)}.`);
}

function convert(type: DataType, item: unknown, place: string): unknown {
  const part = complexPart(type);
  if (part) {
    const { re, im } = item instanceof Complex ? item : { re: item, im: 0 };
    const [real, imaginary] = [toFloat(part.size, re), toFloat(part.size, im)];
    return real === undefined || imaginary === undefined ? undefined : new Complex(real, imaginary);
  }
  switch (type.class) {
    case 'float':
      return toFloat(type.size, item);
    case 'integer':
    case 'bitfield':
      return toInteger(type.size, type.class === 'integer' && type.signed, item);
    case 'enum':
      if (!isBool(type)) return convert(type.base, item, place);
      return typeof item === 'boolean' || item === 0 || item === 1 ? item : undefined;
    case 'string':
      return typeof item === 'string' && holdsText(type, item) ? item : undefined;
    case 'vlen-string':
      return typeof item === 'string' && !item.includes('\0') && !hasLoneSurrogate(item)
        ? item
        : undefined;
    case 'opaque':
      return isDate(type) && item instanceof Date ? item : undefined;
    case 'array':
    case 'vlen': {
      if (!(item instanceof NDArray)) return undefined;
      const shape =
        type.class === 'array' ? shapeOf(type, []) : shapeOf(type.base, [item.shape[0]]);
      if (!sameShape(item.shape, shape)) return undefined;
      let { base } = type;
      while (base.class === 'array') base = base.base;
      return new NDArray(
        itemsOf(item).map((each) => fit(base, each, place)),
        shape,
        { dtype: 'object' },
      );
    }
    case 'compound':
      return isPlainObject(item) ? toRecord(type.members, item, place) : undefined;
    default:
      return undefined;
  }
}

function toFloat(size: number, item: unknown): number | undefined {
  const isExact = typeof item === 'bigint' && Number.isSafeInteger(Number(item));
  if ((typeof item !== 'number' && !isExact) || size > 8) return undefined;
  const number = Number(item);
  const rounded = size === 8 ? number : size === 4 ? Math.fround(number) : roundToHalf(number);
  return Number.isFinite(number) && !Number.isFinite(rounded) ? undefined : rounded;
}

function toInteger(size: number, signed: boolean, item: unknown): bigint | undefined {
  if ((typeof item !== 'bigint' && !Number.isInteger(item)) || size > 8) return undefined;
  const whole = BigInt(item as number);
  const kept = signed ? BigInt.asIntN(8 * size, whole) : BigInt.asUintN(8 * size, whole);
  return kept === whole ? whole : undefined;
}

function toRecord(
  members: readonly { readonly name: string; readonly type: DataType }[],
  item: Record<string, unknown>,
  place: string,
): object {
  const names = Object.keys(item);
  const missing = members.find(({ name }) => !Object.hasOwn(item, name))?.name;
  if (missing !== undefined || names.length > members.length) {
    const added = names.find((name) => !members.some((member) => member.name === name));
    const fault =
      added === undefined
        ? `lacks ${quote(missing as string)}. For a missing number, give NaN`
        : `also has ${quote(added)}. Log that under a name of its own`;
    const known = members.map(({ name }) => quote(name)).join(', ');
    throw refusal(`${place} has the fields ${known}, but a record ${fault}.`);
  }
  const record = {};
  for (const { name, type } of members) {
    const field = convert(type, item[name], place);
    setField(record, name, field ?? fit(type, item[name], `The field ${quote(name)} of ${place}`));
  }
  return record;
}

function describeType(type: DataType): string {
  if (type.class === 'string') return `strings of up to ${type.size} bytes`;
  if (type.class === 'vlen-string') return 'strings without NUL or lone surrogates';
  if (type.class === 'array') return `arrays of shape [${shapeOf(type, []).join(', ')}]`;
  if (type.class === 'float' && type.size > 8) return 'extended-precision floats';
  if (isDate(type)) return 'Dates';
  const dtype = dtypeOf(type);
  return dtype === 'record' ? 'records' : dtype === 'object' ? `HDF5's ${type.class} type` : dtype;
}

function describeItem(item: unknown): string {
  if (typeof item === 'string') return `the string ${quote(item)}`;
  if (item instanceof NDArray) return `an array of shape [${item.shape.join(', ')}]`;
  if (item instanceof Date) return 'a Date';
  if (item instanceof Complex) return 'this Complex';
  return typeof item === 'object' ? 'a record' : printable(String(item));
}
