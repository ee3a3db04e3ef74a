import { storedTypes } from '../core/arrays/decode.ts';
import { fieldEnumsOf } from '../core/arrays/field-enums.ts';
import type { NDArray } from '../values/ndarray.ts';

/** Whether these records were read with enum names, for which no exported file has a place. */
export function hasFieldEnums(array: NDArray): boolean {
  return fieldEnumsOf(storedTypes.get(array)) !== undefined;
}
