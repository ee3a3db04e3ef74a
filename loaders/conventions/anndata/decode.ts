// AnnData's on-disk format: each element names its layout in the attribute `encoding-type`.
import { quote } from '../../../src/common/text.ts';
import { referenceIn, textAttribute } from '../../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../../src/core/file/objects.ts';
import { decodeAttributes } from '../../../src/core/items/attrs.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { datasetItem } from '../../../src/core/items/dataset-item.ts';
import { groupItem } from '../../../src/core/items/group-item.ts';
import type { Item } from '../../../src/core/items/item.ts';
import { sparseItem } from '../../../src/core/items/sparse-item.ts';
import { tableItem } from '../../../src/core/items/table-item.ts';
import { findAttribute } from '../../../src/hdf5/node.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import type { Decoder } from '../format.ts';
import { withOtherLinks } from '../items.ts';
import { findObject, malformed, numbersIn, unsupported } from '../support.ts';
import { categoricalItem, nullableItem } from './arrays.ts';

function isEncodingAttribute(name: string): boolean {
  return /^(encoding-(type|version)|h5sparse_(format|shape))$/.test(name);
}

function encodingOf(object: FileObject): string {
  return (
    textAttribute(object, 'encoding-type') ?? `${textAttribute(object, 'h5sparse_format')}_matrix`
  );
}

/** The attributes of an element, without those of its encoding. */
function userAttributes(
  context: ReadContext,
  object: FileObject,
  path: string,
  ...own: string[]
): Item['attrs'] {
  return async () =>
    decodeAttributes(
      context,
      object,
      path,
      (name) => isEncodingAttribute(name) || own.includes(name),
    );
}

/** Links can make an array a part of itself, and real ones nest less deeply than this. */
const MAX_NESTING = 4;

/** A column, or a part of another array. */
async function arrayIn(
  context: ReadContext,
  group: FileObject,
  name: string,
  path: string,
  nesting = 0,
): Promise<Item> {
  const object =
    (await findObject(context, group, name)) ?? malformed(`It has no part ${quote(name)}.`);
  return arrayItem(context, object, path, nesting);
}

async function arrayItem(
  context: ReadContext,
  object: FileObject,
  path: string,
  nesting = 0,
): Promise<Item> {
  if (object.kind === 'dataset') {
    const dataset = datasetItem(context, object, path, isEncodingAttribute);
    // In anndata 0.7, a categorical is its codes, with a reference to the categories.
    const target = referenceIn(findAttribute(object, 'categories'))?.id;
    const labels = target ? await context.objects.header(target) : undefined;
    if (labels?.kind !== 'dataset') return dataset;
    // The attribute `ordered` is on the categories.
    const attrs: Item['attrs'] = async () => ({
      ...(await userAttributes(context, labels, path)()),
      ...(await userAttributes(context, object, path, 'categories')()),
    });
    const names = datasetItem(context, labels, path, () => true);
    return categoricalItem(context, dataset, names, attrs);
  }
  const encoding = encodingOf(object);
  const isNullable = encoding.startsWith('nullable-');
  if (!isNullable && encoding !== 'categorical')
    unsupported(`Its encoding ${quote(encoding)} is not known.`);
  if (nesting > MAX_NESTING) malformed('Its parts are nested too deeply.');
  const names = isNullable ? ['values', 'mask'] : ['codes', 'categories'];
  const item = await (isNullable ? nullableItem : categoricalItem)(
    context,
    await arrayIn(context, object, names[0], path, nesting + 1),
    await arrayIn(context, object, names[1], path, nesting + 1),
    userAttributes(context, object, path, 'na-value'),
  );
  return withOtherLinks(context, item, object, (name) => names.includes(name));
}

async function frameItem(context: ReadContext, group: FileObject, path: string): Promise<Item> {
  const { _index: indexName, 'column-order': order } = decodeAttributes(context, group, path);
  const names = order instanceof NDArray ? Array.from(order.data as unknown[], String) : [order];
  if (typeof indexName !== 'string' || !names.every((name) => typeof name === 'string')) {
    malformed('It does not name its index and its columns.');
  }
  const opener = (name: string) => (place: string) => arrayIn(context, group, name, place);
  const index = opener(indexName);
  const { length = 0 } = await (await index(path)).info();
  const layout = {
    length,
    columns: names.map((key) => ({ key, open: opener(key) })),
    index,
    indexName: indexName === '_index' ? undefined : indexName,
    attrs: userAttributes(context, group, path, '_index', 'column-order'),
  };
  // A slash in the name of a column makes a group.
  const own = new Set([...names, indexName, '__categories'].map((name) => name.split('/')[0]));
  return withOtherLinks(context, tableItem(context, layout, path), group, (name) => own.has(name));
}

const MATRIX_PARTS = ['data', 'indices', 'indptr'];

async function matrixItem(
  context: ReadContext,
  group: FileObject,
  format: 'csr' | 'csc',
  path: string,
): Promise<Item> {
  const { shape, h5sparse_shape: oldShape } = decodeAttributes(context, group, path);
  const part = async (name: string): Promise<Item> => arrayIn(context, group, name, path);
  const base = { path, attrs: userAttributes(context, group, path, 'shape') };
  const matrix = sparseItem(context, base, format, numbersIn(shape ?? oldShape), {
    data: await part('data'),
    indices: await part('indices'),
    indptr: await part('indptr'),
  });
  return withOtherLinks(context, matrix, group, (name) => MATRIX_PARTS.includes(name));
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
