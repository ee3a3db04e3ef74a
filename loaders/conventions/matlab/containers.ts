// Cells and arrays of structs hold references to values in the group `#refs#`.
import { decodeArray } from '../../../src/core/arrays/decode.ts';
import { decodeAttribute } from '../../../src/core/foreign/attrs.ts';
import { linkParts, memberValue } from '../../../src/core/foreign/group.ts';
import type { DatasetObject, FileObject } from '../../../src/core/foreign/objects.ts';
import { stepInto } from '../../../src/core/place.ts';
import type { Call } from '../../../src/core/store/call.ts';
import type { Item, Member, Parts } from '../../../src/core/store/item.ts';
import { findAttribute, type Range } from '../../../src/hdf5/node.ts';
import { sameShape } from '../../../src/values/as-ndarray.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { setField } from '../../../src/values/plain.ts';
import { computedItem } from '../items.ts';
import { findObject, malformed } from '../support.ts';
import { transposed } from './arrays.ts';

type Base = Pick<Item, 'path' | 'attrs'>;

/** The ids that a dataset of references holds, in MATLAB's order of axes. */
async function targetsIn(
  call: Call,
  object: DatasetObject,
  ranges?: readonly Range[],
): Promise<NDArray> {
  const { objects } = call;
  if (object.type.class !== 'reference') malformed('Its elements are not references.');
  const values = await (ranges
    ? objects.slice(object, ranges.toReversed())
    : objects.dataset(object.id));
  return transposed(decodeArray(values, { reference: ({ id }) => id }));
}

function targetMember(call: Call, key: unknown, id: unknown): Member {
  return {
    key,
    open: (path) => (id ? call.item(id as number, path) : malformed('Its reference is null.')),
  };
}

export function cellItem(call: Call, object: DatasetObject, { path, attrs }: Base): Item {
  async function read(ranges?: readonly Range[]): Promise<NDArray> {
    const cells = await targetsIn(call, object, ranges);
    const items = cells.data as unknown[];
    cells.attrs = await attrs();
    if (!ranges) call.values.set(object.id, cells);
    for (const [at, id] of items.entries())
      items[at] = await memberValue(call, targetMember(call, at, id), path);
    return cells;
  }
  const shape = (object.shape ?? [0]).toReversed();
  return computedItem(call, path, { shape, info: async () => ({ dtype: 'object' }), attrs, read });
}

/** The members of a struct, in the order of its fields. */
export function fieldParts(call: Call, group: FileObject, path: string): Parts {
  const links = linkParts(call, group.id);
  const attribute = findAttribute(group, 'MATLAB_fields');
  const names = attribute?.type.class === 'vlen' && decodeAttribute(call, attribute, path);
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
  call: Call,
  group: FileObject,
  { path, attrs }: Base,
): Promise<Item | undefined> {
  const fields = new Map<string, DatasetObject>();
  for (const { key } of (await fieldParts(call, group, path).list(Number.POSITIVE_INFINITY))
    .members) {
    const field = await findObject(call, group, key as string);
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
      const { data, shape } = await targetsIn(call, field, ranges);
      records ??= new NDArray(
        Array.from(data as unknown[], () => ({})),
        shape,
        { dtype: 'record', attrs: await attrs() },
      );
      if (!ranges) call.values.set(group.id, records);
      for (const [at, record] of records.data.entries()) {
        setField(
          record,
          name,
          await memberValue(call, targetMember(call, name, data[at]), stepInto(path, at)),
        );
      }
    }
    return records as NDArray;
  }
  const info = async (): Promise<object> => ({ dtype: 'record', fields: [...fields.keys()] });
  return computedItem(call, path, { shape: shapes[0], info, attrs, read });
}
