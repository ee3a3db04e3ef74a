import type { Loader } from '../src/core/loader.ts';
import { arrayLoader, frozenArrayLoader, holeLoader } from './arrays.ts';
import {
  arrayBufferLoader,
  bufferLoader,
  clampedArrayLoader,
  dataViewLoader,
  sharedBufferLoader,
  typedArrayLoader,
} from './binary.ts';
import { mapLoader, setLoader } from './collections.ts';
import { dateLoader } from './date.ts';
import { errorLoader } from './errors.ts';
import { ndarrayLoader } from './ndarray.ts';
import { dictLoader, nullObjectLoader, objectLoader } from './objects.ts';
import { packedRecordsLoader } from './packed-records.ts';
import { packedStringsLoader } from './packed-strings.ts';
import { regExpLoader, searchParamsLoader, urlLoader } from './patterns.ts';
import {
  bigintLoader,
  booleanLoader,
  boxedLoaders,
  complexLoader,
  nullLoader,
  numberLoader,
  stringLoader,
  undefinedLoader,
} from './scalars.ts';

/** In the order that they are tried: common values first, and a special form before the general. */
export const builtinLoaders: readonly Loader[] = [
  numberLoader,
  stringLoader,
  booleanLoader,
  objectLoader,
  nullLoader,
  undefinedLoader,
  packedRecordsLoader,
  packedStringsLoader,
  arrayLoader,
  typedArrayLoader,
  ndarrayLoader,
  frozenArrayLoader,
  bigintLoader,
  holeLoader,
  mapLoader,
  setLoader,
  dateLoader,
  complexLoader,
  nullObjectLoader,
  bufferLoader,
  arrayBufferLoader,
  sharedBufferLoader,
  dataViewLoader,
  clampedArrayLoader,
  regExpLoader,
  urlLoader,
  searchParamsLoader,
  errorLoader,
  ...boxedLoaders,
  dictLoader,
];
