// h5py stores a NumPy dtype that HDF5 lacks as an opaque type, with the dtype's name in its tag.
import { decodeArray } from '../../src/core/arrays/decode.ts';
import { datasetItem } from '../../src/core/items/dataset-item.ts';
import { type DataType, INT64, stringType } from '../../src/hdf5/datatype.ts';
import type { Range } from '../../src/hdf5/node.ts';
import type { NDArray } from '../../src/values/ndarray.ts';
import type { Decoder } from './format.ts';
import { computedItem, scalarItem } from './items.ts';
import { asTimes } from './support.ts';

const TAG = /^NUMPY:(?:\|S\d+|([<>])([Mm])8\[(\w+)\])$/;

export const decodeNumpyTag: Decoder = async (context, object, path) => {
  if (object.kind !== 'dataset' || object.type.class !== 'opaque' || !object.shape)
    return undefined;
  const [tag, order, time, unit] = TAG.exec(object.type.tag) ?? [];
  const { size } = object.type;
  if (!tag || (time && size !== INT64.size)) return undefined;
  const type: DataType = time ? { ...INT64, bigEndian: order === '>' } : stringType(size);
  const { shape, attrs, info: storage } = datasetItem(context, object, path);

  const read = async (ranges?: readonly Range[]): Promise<NDArray> => {
    const stored = await (ranges
      ? context.objects.slice(object, ranges)
      : context.objects.dataset(object.id));
    const array = decodeArray({ type, shape: stored.shape, data: stored.data });
    const typed = time
      ? asTimes(context, array, time === 'M' ? 'datetime64' : 'timedelta64', unit, path)
      : array;
    return Object.assign(typed, { attrs: await attrs() });
  };
  const [dtype, name] =
    time === 'M' ? ['object', 'Date'] : time ? ['float64', 'number'] : ['string', 'string'];
  const info = async (): Promise<object> => ({ ...(await storage()), type: 'NDArray', dtype });
  const array = computedItem(context, path, { shape, info, attrs, read });
  return shape.length > 0 ? array : scalarItem(array, name);
};
