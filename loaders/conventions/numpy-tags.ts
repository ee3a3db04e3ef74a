// h5py stores a NumPy dtype that HDF5 lacks as an opaque type. Its tag has the dtype's name, except
// for bfloat16, which Keras names in the attribute `dtype`.
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { groupItem } from '../../src/core/items/group-item.ts';
import { INT64, integerType, stringType } from '../../src/hdf5/datatype.ts';
import { fromBfloat16 } from '../../src/pickle/numpy-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { attributesWith, datasetWith, type Reading, type Readings } from './elements.ts';
import type { Decoder } from './format.ts';
import { asTimes } from './support.ts';

const TAG = /^NUMPY:(?:\|S\d+|([<>])([Mm])8\[(\w+)\])$/;

const BFLOAT16: Reading = {
  as: integerType(2, false),
  convert: ({ data, shape }) => new NDArray(fromBfloat16(data as Uint16Array), shape),
};

export const decodeNumpyTags: Decoder = async (context, object, path) => {
  const tagged: Readings = (type) => {
    const [tag, order, time, unit] = (type.class === 'opaque' && TAG.exec(type.tag)) || [];
    if (!tag || (time && type.size !== INT64.size)) return undefined;
    if (!time) return { as: stringType(type.size) };
    const kind = time === 'M' ? 'datetime64' : 'timedelta64';
    return {
      as: { ...INT64, bigEndian: order === '>' },
      convert: (counts) => asTimes(context, counts, kind, unit, path),
    };
  };
  const isBfloat16 =
    object.kind === 'dataset' &&
    object.type.class === 'opaque' &&
    object.type.size === 2 &&
    textAttribute(object, 'dtype') === 'bfloat16';
  const attrs = async (): Promise<Record<string, unknown>> =>
    attributesWith(context, object, tagged, path, (name) => isBfloat16 && name === 'dtype');
  if (object.kind !== 'dataset') return { ...groupItem(context, object, path), attrs };
  return datasetWith(context, object, isBfloat16 ? () => BFLOAT16 : tagged, path, attrs);
};
