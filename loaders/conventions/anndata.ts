// AnnData's on-disk format: each element names its layout in the attribute `encoding-type`.
import { quote } from '../../src/common/text.ts';
import { referenceIn, textAttribute } from '../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import { decodeAttributes } from '../../src/core/items/attrs.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { type DatasetItem, datasetItem } from '../../src/core/items/dataset-item.ts';
import { groupItem } from '../../src/core/items/group-item.ts';
import type { Item } from '../../src/core/items/item.ts';
import { sparseItem } from '../../src/core/items/sparse-item.ts';
import { tableItem } from '../../src/core/items/table-item.ts';
import { findAttribute } from '../../src/hdf5/node.ts';
import { mapArrays } from '../../src/values/classes.ts';
import { pickLabels, withMissing } from '../../src/values/columns.ts';
import { isNumericDtype } from '../../src/values/dtype.ts';
import { MaskedArray } from '../../src/values/masked-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { cut } from '../../src/values/slicing.ts';
import type { Decoder } from './format.ts';
import { computedItem } from './items.ts';
import { asBooleans, findObject, malformed, numbersIn, partOf } from './support.ts';

function isEncodingAttribute(name: string): boolean {
  return /^(encoding-(type|version)|h5sparse_(format|shape))$/.test(name);
}

function encodingOf(object: FileObject): string {
  return (
    textAttribute(object, 'encoding-type') ?? `${textAttribute(object, 'h5sparse_format')}_matrix`
  );
}

function categoricalItem(
  context: ReadContext,
  codes: DatasetItem,
  labels: DatasetItem,
  attrs: Item['attrs'],
): Item {
  let whole: NDArray | MaskedArray | undefined;
  return computedItem(context, codes.path, {
    shape: codes.shape,
    info: async () => ({ dtype: (await labels.info()).dtype }),
    attrs,
    // Whether any value is missing decides the type, so a part needs all of the codes.
    async read(ranges) {
      whole ??= pickLabels(await labels.elements(), await codes.elements(), context.job);
      return ranges ? (mapArrays(whole, (array) => cut(array, ranges)) as typeof whole) : whole;
    },
  });
}

async function nullableItem(context: ReadContext, group: FileObject, path: string): Promise<Item> {
  const [values, mask] = [
    await partOf(context, group, 'values', path),
    await partOf(context, group, 'mask', path),
  ];
  const info = await values.info();
  const isMasked = isNumericDtype(info.dtype ?? '');
  return computedItem(context, path, {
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
async function arrayItem(context: ReadContext, object: FileObject, path: string): Promise<Item> {
  const attrs: Item['attrs'] = async () =>
    decodeAttributes(
      context,
      object,
      path,
      (name) => isEncodingAttribute(name) || name === 'categories',
    );
  if (object.kind === 'dataset') {
    const dataset = datasetItem(context, object, path, isEncodingAttribute);
    // Before anndata 0.8, a categorical was its codes, with a reference to the categories.
    const target = referenceIn(findAttribute(object, 'categories'))?.id;
    const labels = target ? await context.objects.header(target) : undefined;
    if (labels?.kind !== 'dataset') return dataset;
    return categoricalItem(context, dataset, datasetItem(context, labels, path), attrs);
  }
  const encoding = encodingOf(object);
  if (encoding.startsWith('nullable-')) return nullableItem(context, object, path);
  if (encoding !== 'categorical') malformed(`Its encoding ${quote(encoding)} is not known.`);
  const codes = await partOf(context, object, 'codes', path);
  return categoricalItem(context, codes, await partOf(context, object, 'categories', path), attrs);
}

async function frameItem(context: ReadContext, group: FileObject, path: string): Promise<Item> {
  const {
    _index: indexName,
    'column-order': order,
    ...others
  } = decodeAttributes(context, group, path, isEncodingAttribute);
  if (typeof indexName !== 'string' || !(order instanceof NDArray)) {
    malformed('It does not name its index and its columns.');
  }
  const opener =
    (name: string) =>
    async (at: string): Promise<Item> => {
      const column = await findObject(context, group, name);
      return arrayItem(context, column ?? malformed(`It has no column ${quote(name)}.`), at);
    };
  const columns = Array.from(order.data as unknown[], String).map((key) => ({
    key,
    open: opener(key),
  }));
  const index = opener(indexName);
  const { length = 0 } = await (await index(path)).info();
  const named = indexName === '_index' ? undefined : indexName;
  return tableItem(
    context,
    { length, columns, index, indexName: named, attrs: async () => others },
    path,
  );
}

async function matrixItem(
  context: ReadContext,
  group: FileObject,
  format: 'csr' | 'csc',
  path: string,
): Promise<Item> {
  const { shape, h5sparse_shape: oldShape } = decodeAttributes(context, group, path);
  const attrs: Item['attrs'] = async () =>
    decodeAttributes(context, group, path, (name) => isEncodingAttribute(name) || name === 'shape');
  return sparseItem(context, { path, attrs }, format, numbersIn(shape ?? oldShape), {
    data: await partOf(context, group, 'data', path),
    indices: await partOf(context, group, 'indices', path),
    indptr: await partOf(context, group, 'indptr', path),
  });
}

export const decodeAnnData: Decoder = async (context, object, path) => {
  const encoding = encodingOf(object);
  if (object.kind !== 'group') return arrayItem(context, object, path);
  if (encoding === 'csr_matrix') return matrixItem(context, object, 'csr', path);
  if (encoding === 'csc_matrix') return matrixItem(context, object, 'csc', path);
  if (encoding === 'dataframe') return frameItem(context, object, path);
  if (!['anndata', 'dict', 'raw'].includes(encoding)) return arrayItem(context, object, path);
  return groupItem(context, object, path, { hiddenAttribute: isEncodingAttribute });
};
