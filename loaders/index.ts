import type { Loader } from '../src/core/loader/loader.ts';
import { arrayLoader, frozenArrayLoader, holeLoader } from './arrays.ts';
import { astropyTableLoader, quantityLoader } from './astropy.ts';
import {
  arrayBufferLoader,
  bufferLoader,
  clampedArrayLoader,
  dataViewLoader,
  float16ArrayLoader,
  sharedBufferLoader,
  typedArrayLoader,
} from './binary.ts';
import { blobLoader } from './blob.ts';
import { instanceLoader } from './classes/instance.ts';
import { mapLoader, setLoader } from './collections.ts';
import { dateLoader } from './date.ts';
import { domExceptionLoader } from './dom-exception.ts';
import { errorLoader } from './errors.ts';
import { ndarrayLoader } from './ndarray.ts';
import { maskedArrayLoader, numpyDtypeLoader, numpyScalarLoader } from './numpy.ts';
import { dictLoader, nullObjectLoader, objectLoader } from './objects.ts';
import { packedCollectionLoader } from './packed/collections.ts';
import { packedRecordsLoader } from './packed/records.ts';
import { packedStringsLoader } from './packed/strings.ts';
import { regExpLoader, searchParamsLoader, urlLoader } from './patterns.ts';
import { pickleLoader } from './pickle.ts';
import { recoveredDatasetLoader, recoveredGroupLoader } from './recovery/standalone.ts';
import { referenceLoader } from './reference.ts';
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
import { sparseMatrixLoader } from './scipy.ts';
import { tableLoader } from './table.ts';
import { temporalLoaders } from './temporal.ts';

/** In the order that they are tried: common values first, and a special form before the general. */
export const builtinLoaders: readonly Loader[] = [
  numberLoader,
  stringLoader,
  booleanLoader,
  packedRecordsLoader,
  packedStringsLoader,
  packedCollectionLoader,
  objectLoader,
  nullLoader,
  undefinedLoader,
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
  domExceptionLoader,
  blobLoader,
  float16ArrayLoader,
  referenceLoader,
  maskedArrayLoader,
  sparseMatrixLoader,
  quantityLoader,
  tableLoader,
  numpyScalarLoader,
  numpyDtypeLoader,
  astropyTableLoader,
  ...boxedLoaders,
  ...temporalLoaders,
  dictLoader,
  pickleLoader,
  recoveredGroupLoader,
  recoveredDatasetLoader,
  instanceLoader,
];
