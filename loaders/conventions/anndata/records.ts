// Before anndata 0.7, each annotation is one dataset of records at the root. A column of categories
// holds their codes, and `uns/<column>_categories` their labels.
import { decodeArray } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject } from '../../../src/core/file/objects.ts';
import { decodeAttributes } from '../../../src/core/items/attrs.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { datasetItem, emptyArray } from '../../../src/core/items/dataset-item.ts';
import { groupItem } from '../../../src/core/items/group-item.ts';
import type { Item, Member } from '../../../src/core/items/item.ts';
import { listedMembers } from '../../../src/core/items/members.ts';
import { tableItem } from '../../../src/core/items/table-item.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import type { CompoundType } from '../../../src/hdf5/datatype.ts';
import { fieldOf } from '../../../src/hdf5/fields.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { cut, wholeRange } from '../../../src/values/slicing.ts';
import type { Decoder } from '../format.ts';
import { computedItem } from '../items.ts';
import { findObject } from '../support.ts';
import { categoricalItem } from './arrays.ts';

function fieldItem(
  context: ReadContext,
  records: DatasetObject,
  field: number,
  path: string,
): Item {
  const { objects } = context;
  const { dtype, shape } = emptyArray((records.type as CompoundType).members[field].type);
  return computedItem(context, path, {
    shape: [records.shape?.[0] ?? 0, ...shape.slice(1)],
    info: async () => ({ dtype }),
    async read(ranges) {
      const rows = await (ranges
        ? objects.slice(records, [ranges[0]])
        : objects.dataset(records.id));
      const array = decodeArray(fieldOf(rows, [field]), context.decoding(path));
      return ranges ? cut(array, [wholeRange(array.shape[0]), ...ranges.slice(1)]) : array;
    },
  });
}

async function columnItem(context: ReadContext, column: Item, name: string): Promise<Item> {
  const { path } = column;
  const root = await context.objects.header(context.objects.rootId);
  const stored = await findObject(context, root, `uns/${name}_categories`);
  if (stored?.kind !== 'dataset' || !(await column.info()).dtype?.startsWith('int')) return column;
  const { data, dtype } = await datasetItem(context, stored, path).elements();
  const labels = new NDArray(data, undefined, { dtype });
  // `obs` and `var` share these names, so anndata gives labels to the column whose codes they fit.
  const codes = (await column.value()) as NDArray<'int32'>;
  if (!codes.data.every((code) => code < labels.size)) return column;
  const [ownCodes, ownLabels] = [codes, labels].map((array) => valueItem(array, path, context.job));
  return categoricalItem(context, ownCodes, ownLabels, column.attrs);
}

/** `obs` and `var` are tables whose first field is the index. `obsm` and `varm` hold matrices. */
export const decodeOldAnnData: Decoder = async (context, object, path) => {
  if (object.kind !== 'dataset' || object.type.class !== 'compound') return undefined;
  const attrs: Item['attrs'] = async () => decodeAttributes(context, object, path);
  const { members } = object.type;
  const fields = members.map(
    ({ name }, at): Member => ({
      key: name,
      open: async (place) => fieldItem(context, object, at, place),
    }),
  );
  if (members.every(({ type }) => type.class === 'array'))
    return groupItem(context, object, path, { members: listedMembers(fields) });
  const [index, ...others] = fields;
  const columns = others.map(
    ({ key, open }): Member => ({
      key,
      open: async (place) => columnItem(context, await open(place), key as string),
    }),
  );
  const indexName = index.key === 'index' ? undefined : (index.key as string);
  const length = object.shape?.[0] ?? 0;
  return tableItem(context, { length, columns, index: index.open, indexName, attrs }, path);
};
