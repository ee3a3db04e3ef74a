import { lostMemberClass } from '../../../loaders/python/forgotten.ts';
import { dtypeOfTypedArray, isNumericDtype, type TypedArray } from '../../values/dtype.ts';
import { NAIVE_DATETIME } from '../../values/member-forms.ts';
import { NDArray } from '../../values/ndarray.ts';
import { getOrigin } from '../../values/origin.ts';
import { hasMetadata } from '../table/grid.ts';
import type { Visit } from '../target.ts';
import { encodeNpy, type Npy } from './write.ts';

/** An NDArray, or a TypedArray as one, for a format that keeps arrays in .npy files. */
export function arrayIn<T>(value: object, { lacks }: Visit<T>): NDArray | undefined {
  if (dtypeOfTypedArray(value)) return new NDArray(value as TypedArray);
  if (!(value instanceof NDArray)) return undefined;
  if (hasMetadata(value)) lacks('attrs or enum names for an array. They were left out.');
  return value;
}

/** A column of times without a zone loses nothing, since datetime64 has none either. */
export function classLostInNpy(value: object): string | undefined {
  return getOrigin(value)?.dateClass === NAIVE_DATETIME ? undefined : lostMemberClass(value);
}

/** The .npy file of an array, if NumPy holds its elements exactly and without a pickle. */
export function exactNpy<T>(value: object, visit: Visit<T>): Npy['parts'] | undefined {
  const array = arrayIn(value, visit);
  const npy = array && encodeNpy(array);
  if (!npy || (!npy.exact && !isNumericDtype(array.dtype))) return undefined;
  if (!npy.exact) visit.lacks('float16 that holds these values. They were written as float32.');
  const lost = classLostInNpy(array);
  if (lost) visit.lacks(`place for ${lost} in an array.`);
  return npy.parts;
}
