import { HickleError } from '../common/errors.ts';
import { dtypeOfTypedArray, type TypedArray } from './dtype.ts';
import { NDArray } from './ndarray.ts';

/** An NDArray, or the flat data of a one-dimensional one. */
export type ArrayInput = NDArray | TypedArray | Uint8ClampedArray | readonly unknown[];

export function isArrayInput(value: unknown): value is ArrayInput {
  return value instanceof NDArray || Array.isArray(value) || dtypeOfTypedArray(value) !== undefined;
}

/** `what` starts the message of the error, such as "The mask of a MaskedArray". */
export function asNDArray(value: unknown, what: string): NDArray {
  if (!isArrayInput(value)) {
    throw new HickleError('INVALID_ARGUMENT', `${what} must be an NDArray, TypedArray or Array.`);
  }
  return value instanceof NDArray ? value : new NDArray(value);
}

export function sameShape(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}
