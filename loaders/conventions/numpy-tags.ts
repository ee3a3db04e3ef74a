// h5py stores a NumPy dtype that HDF5 lacks as an opaque type. Its tag has the dtype's name, except
// for bfloat16, which Keras names in the attribute `dtype`.
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { groupItem } from '../../src/core/items/group-item.ts';
import { integerType } from '../../src/hdf5/datatype.ts';
import { fromBfloat16 } from '../../src/pickle/numpy-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { attributesWith, datasetWith, type Reading } from './elements.ts';
import type { Decoder } from './format.ts';

const BFLOAT16: Reading = {
  as: integerType(2, false),
  convert: ({ data, shape }) => new NDArray(fromBfloat16(data as Uint16Array), shape),
};

/** Tags are read under every convention, by `elements.ts`. */
const ONLY_TAGS = (): undefined => undefined;

export const decodeNumpyTags: Decoder = async (context, object, path) => {
  const isBfloat16 =
    object.kind === 'dataset' &&
    object.type.class === 'opaque' &&
    object.type.size === 2 &&
    textAttribute(object, 'dtype') === 'bfloat16';
  const attrs = async (): Promise<Record<string, unknown>> =>
    attributesWith(context, object, ONLY_TAGS, path, (name) => isBfloat16 && name === 'dtype');
  if (object.kind !== 'dataset') return { ...groupItem(context, object, path), attrs };
  return datasetWith(context, object, isBfloat16 ? () => BFLOAT16 : ONLY_TAGS, path, attrs);
};
