// Cells and arrays of structs hold references to values in the group `#refs#`.

import { stepInto } from '../../../src/common/value-path.ts';
import { decodeArray } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject, FileObject } from '../../../src/core/file/objects.ts';
import { decodeAttribute } from '../../../src/core/items/attrs.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { linkMembers, memberValue } from '../../../src/core/items/group-item.ts';
import type { Item, Member, Members } from '../../../src/core/items/item.ts';
import { findAttribute, type Range } from '../../../src/hdf5/node.ts';
import { sameShape } from '../../../src/values/as-ndarray.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { setField } from '../../../src/values/plain.ts';
import { computedItem } from '../items.ts';
import { findObject, malformed } from '../support.ts';
import { inMatlabOrder } from './arrays.ts';

type Base = Pick<Item, 'path' | 'attrs'>;

/** The ids that a dataset of references holds, in MATLAB's order of axes. */
async function targetsIn(
  context: ReadContext,
  object: DatasetObject,
  ranges?: readonly Range[],
): Promise<NDArray> {
  const { objects } = context;
  if (object.type.class !== 'reference') malformed('Its elements are not references.');
  const values = await (ranges
    ? objects.slice(object, ranges.toReversed())
    : objects.dataset(object.id));
  return inMatlabOrder(decodeArray(values, { reference: ({ id }) => id }));
}

function targetMember(context: ReadContext, key: unknown, id: unknown): Member {
  return {
    key,
    open: (path) => (id ? context.item(id as number, path) : malformed('Its reference is null.')),
  };
}

export function cellItem(context: ReadContext, object: DatasetObject, { path, attrs }: Base): Item {
  async function read(ranges?: readonly Range[]): Promise<NDArray> {
    const cells = await targetsIn(context, object, ranges);
    const items = cells.data as unknown[];
    cells.attrs = await attrs();
    if (!ranges) context.values.set(object.id, cells);
    for (const [at, id] of items.entries())
      items[at] = await memberValue(context, targetMember(context, at, id), path);
    return cells;
  }
  const shape = (object.shape ?? [0]).toReversed();
  return computedItem(context, path, {
    shape,
    info: async () => ({ dtype: 'object' }),
    attrs,
    read,
  });
}

/** The members of a struct, in the order of its fields. */
export function fieldMembers(context: ReadContext, group: FileObject, path: string): Members {
  const links = linkMembers(context, group.id);
  const attribute = findAttribute(group, 'MATLAB_fields');
  const names = attribute?.type.class === 'vlen' && decodeAttribute(context, attribute, path);
  const order = names instanceof NDArray ? (names.data as NDArray[]) : [];
  const ranks = new Map(order.map((letters, rank) => [letters.data.join(''), rank]));
  const rankOf = ({ key }: Member): number => ranks.get(key as string) ?? ranks.size;
  return {
    find: links.find,
    async list(limit) {
      const { members, count } = await links.list(limit);
      return { members: members.toSorted((a, b) => rankOf(a) - rankOf(b)), count };
    },
  };
}

/** An array of structs has, for each field, references without a class. Else undefined. */
export async function structArrayItem(
  context: ReadContext,
  group: FileObject,
  { path, attrs }: Base,
): Promise<Item | undefined> {
  const fields = new Map<string, DatasetObject>();
  for (const { key } of (await fieldMembers(context, group, path).list(Number.POSITIVE_INFINITY))
    .members) {
    const field = await findObject(context, group, key as string);
    if (
      field?.kind !== 'dataset' ||
      field.type.class !== 'reference' ||
      findAttribute(field, 'MATLAB_class')
    ) {
      return undefined;
    }
    fields.set(key as string, field);
  }
  const shapes = Array.from(fields.values(), (field) => (field.shape ?? [0]).toReversed());
  if (shapes.length === 0) return undefined;
  if (!shapes.every((shape) => sameShape(shape, shapes[0])))
    malformed('Its fields differ in shape.');

  async function read(ranges?: readonly Range[]): Promise<NDArray> {
    let records: NDArray<'record'> | undefined;
    for (const [name, field] of fields) {
      const { data, shape } = await targetsIn(context, field, ranges);
      records ??= new NDArray(
        Array.from(data as unknown[], () => ({})),
        shape,
        { dtype: 'record', attrs: await attrs() },
      );
      if (!ranges) context.values.set(group.id, records);
      for (const [at, record] of records.data.entries()) {
        setField(
          record,
          name,
          await memberValue(context, targetMember(context, name, data[at]), stepInto(path, at)),
        );
      }
    }
    return records as NDArray;
  }
  const info = async (): Promise<object> => ({ dtype: 'record', fields: [...fields.keys()] });
  return computedItem(context, path, { shape: shapes[0], info, attrs, read });
}
