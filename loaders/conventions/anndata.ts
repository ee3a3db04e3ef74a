// AnnData's on-disk format: each element names its layout in the attribute `encoding-type`.
import { quote } from '../../src/common/text.ts';
import { referenceIn, textAttribute } from '../../src/core/attributes.ts';
import { decodeAttributes } from '../../src/core/foreign/attrs.ts';
import type { Decoder } from '../../src/core/foreign/convention.ts';
import { type DatasetItem, datasetItem } from '../../src/core/foreign/dataset.ts';
import { groupItem } from '../../src/core/foreign/group.ts';
import type { FileObject } from '../../src/core/foreign/objects.ts';
import type { Call } from '../../src/core/store/call.ts';
import type { Item } from '../../src/core/store/item.ts';
import { cut, mapArrays } from '../../src/core/store/lazy-array.ts';
import { tableItem } from '../../src/core/store/table-item.ts';
import { findAttribute } from '../../src/hdf5/node.ts';
import { isNumericDtype } from '../../src/values/dtype.ts';
import { MaskedArray } from '../../src/values/masked-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { computedItem, sparseItem } from './items.ts';
import {
  asBooleans,
  findObject,
  malformed,
  numbersIn,
  partOf,
  pickLabels,
  withMissing,
} from './support.ts';

function isEncodingAttribute(name: string): boolean {
  return /^(encoding-(type|version)|h5sparse_(format|shape))$/.test(name);
}

function encodingOf(object: FileObject): string {
  return (
    textAttribute(object, 'encoding-type') ?? `${textAttribute(object, 'h5sparse_format')}_matrix`
  );
}

function categoricalItem(
  call: Call,
  codes: DatasetItem,
  labels: DatasetItem,
  attrs: Item['attrs'],
): Item {
  let whole: NDArray | MaskedArray | undefined;
  return computedItem(call, codes.path, {
    shape: codes.shape,
    info: async () => ({ dtype: (await labels.info()).dtype }),
    attrs,
    // Whether any value is missing decides the type, so a part needs all of the codes.
    async read(ranges) {
      whole ??= pickLabels(await labels.elements(), await codes.elements(), call);
      return ranges ? (mapArrays(whole, (array) => cut(array, ranges)) as typeof whole) : whole;
    },
  });
}

async function nullableItem(call: Call, group: FileObject, path: string): Promise<Item> {
  const [values, mask] = [
    await partOf(call, group, 'values', path),
    await partOf(call, group, 'mask', path),
  ];
  const info = await values.info();
  const isMasked = isNumericDtype(info.dtype ?? '');
  return computedItem(call, path, {
    shape: values.shape,
    info: async () => ({ ...info, type: isMasked ? 'MaskedArray' : 'NDArray' }),
    async read(ranges) {
      const [data, missing] = [
        await values.elements(ranges),
        asBooleans(await mask.elements(ranges)),
      ];
      return isMasked
        ? new MaskedArray(data, missing)
        : withMissing(data, missing.data as Uint8Array);
    },
  });
}

/** An element that can be a column of a data frame. */
async function arrayItem(call: Call, object: FileObject, path: string): Promise<Item> {
  const attrs: Item['attrs'] = async () =>
    decodeAttributes(
      call,
      object,
      path,
      (name) => isEncodingAttribute(name) || name === 'categories',
    );
  if (object.kind === 'dataset') {
    const dataset = datasetItem(call, object, path, isEncodingAttribute);
    // Before anndata 0.8, a categorical was its codes, with a reference to the categories.
    const target = referenceIn(findAttribute(object, 'categories'))?.id;
    const labels = target ? await call.objects.header(target) : undefined;
    if (labels?.kind !== 'dataset') return dataset;
    return categoricalItem(call, dataset, datasetItem(call, labels, path), attrs);
  }
  const encoding = encodingOf(object);
  if (encoding.startsWith('nullable-')) return nullableItem(call, object, path);
  if (encoding !== 'categorical') malformed(`Its encoding ${quote(encoding)} is not known.`);
  const codes = await partOf(call, object, 'codes', path);
  return categoricalItem(call, codes, await partOf(call, object, 'categories', path), attrs);
}

async function frameItem(call: Call, group: FileObject, path: string): Promise<Item> {
  const {
    _index: indexName,
    'column-order': order,
    ...others
  } = decodeAttributes(call, group, path, isEncodingAttribute);
  if (typeof indexName !== 'string' || !(order instanceof NDArray)) {
    malformed('It does not name its index and its columns.');
  }
  const opener =
    (name: string) =>
    async (place: string): Promise<Item> => {
      const column = await findObject(call, group, name);
      return arrayItem(call, column ?? malformed(`It has no column ${quote(name)}.`), place);
    };
  const columns = Array.from(order.data as unknown[], String).map((key) => ({
    key,
    open: opener(key),
  }));
  const index = opener(indexName);
  const { length = 0 } = await (await index(path)).info();
  const named = indexName === '_index' ? undefined : indexName;
  return tableItem(
    call,
    { length, columns, index, indexName: named, attrs: async () => others },
    path,
  );
}

async function matrixItem(
  call: Call,
  group: FileObject,
  format: 'csr' | 'csc',
  path: string,
): Promise<Item> {
  const { shape, h5sparse_shape: oldShape } = decodeAttributes(call, group, path);
  const attrs: Item['attrs'] = async () =>
    decodeAttributes(call, group, path, (name) => isEncodingAttribute(name) || name === 'shape');
  return sparseItem(call, { path, attrs }, format, numbersIn(shape ?? oldShape), {
    data: await partOf(call, group, 'data', path),
    indices: await partOf(call, group, 'indices', path),
    indptr: await partOf(call, group, 'indptr', path),
  });
}

export const decodeAnnData: Decoder = async (call, object, path) => {
  const encoding = encodingOf(object);
  if (object.kind !== 'group') return arrayItem(call, object, path);
  if (encoding === 'csr_matrix') return matrixItem(call, object, 'csr', path);
  if (encoding === 'csc_matrix') return matrixItem(call, object, 'csc', path);
  if (encoding === 'dataframe') return frameItem(call, object, path);
  if (!['anndata', 'dict', 'raw'].includes(encoding)) return arrayItem(call, object, path);
  return groupItem(call, object, path, { hiddenAttribute: isEncodingAttribute });
};
