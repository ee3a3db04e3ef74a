import type { DataType } from '../../hdf5/datatype.ts';
import { complexPart, numericDtypeOf } from '../../values/decode-numbers.ts';
import { STORED_DTYPES } from './encode.ts';

/** The type of one number in an element, which is what has a byte order. */
export function unitOf(type: DataType): { size: number; bigEndian?: boolean } {
  return complexPart(type) ?? (type.class === 'enum' ? type.base : type);
}

/** NumPy's text for a type of numbers, such as `>f4`. */
export function numpyText(type: DataType): string | undefined {
  const dtype = numericDtypeOf(type);
  if (!dtype) return undefined;
  const order = type.size === 1 ? '|' : unitOf(type).bigEndian ? '>' : '<';
  return `${order}${STORED_DTYPES[dtype].numpy[1]}${type.size}`;
}

/** NumPy's name for text of a fixed width, such as `<U5`. It captures the kind and the width. */
export const TEXT_DTYPE: RegExp = /^.?([SU])(\d+)$/;
