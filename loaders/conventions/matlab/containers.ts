// Cells and arrays of structs hold references to values in the group `#refs#`.

import { stepInto } from '../../../src/common/value-path.ts';
import { referenceIn, textAttribute } from '../../../src/core/arrays/attributes.ts';
import { decodeArray, decodeItems } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject, FileObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { linkMember, linkNameOf, memberValue } from '../../../src/core/items/group-item.ts';
import type { Item, Member, Members } from '../../../src/core/items/item.ts';
import type { StoredLink } from '../../../src/hdf5/engine.ts';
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

const inSubsystem = new WeakMap<ReadContext, Set<unknown>>();

/** The values that were reached through the subsystem, where nothing marks an object as one. */
export function subsystemIds(context: ReadContext): Set<unknown> {
  const ids = inSubsystem.get(context) ?? new Set();
  inSubsystem.set(context, ids);
  return ids;
}

function targetMember(context: ReadContext, parent: FileObject, key: unknown, id: unknown): Member {
  return {
    key,
    async open(path) {
      if (!id) malformed('Its reference is null.');
      if (subsystemIds(context).has(parent.id)) subsystemIds(context).add(id);
      return context.item(id as number, path);
    },
  };
}

export async function isCell(context: ReadContext, { identity }: Item): Promise<boolean> {
  if (typeof identity !== 'number') return false;
  return textAttribute(await context.objects.header(identity), 'MATLAB_class') === 'cell';
}

/** The items of a cell, each of which can be read alone. */
export async function cellMembers(
  context: ReadContext,
  { identity }: Pick<Item, 'identity'>,
): Promise<Member[]> {
  const cell = typeof identity === 'number' ? await context.objects.header(identity) : undefined;
  if (cell?.kind !== 'dataset') malformed('One of its parts is not a cell.');
  if (findAttribute(cell, 'MATLAB_empty')) return [];
  const { data } = await targetsIn(context, cell);
  return Array.from(data as unknown[], (id, at) => targetMember(context, cell, at, id));
}

export function cellItem(context: ReadContext, object: DatasetObject, { path, attrs }: Base): Item {
  async function read(ranges?: readonly Range[]): Promise<NDArray> {
    const cells = await targetsIn(context, object, ranges);
    const items = cells.data as unknown[];
    cells.attrs = await attrs();
    if (!ranges) context.values.set(object.id, cells);
    for (const [at, id] of items.entries())
      items[at] = await memberValue(context, targetMember(context, object, at, id), path);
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

/** The names of a struct's fields in their order. A long list of them is a dataset. */
async function fieldOrder(context: ReadContext, group: FileObject): Promise<string[]> {
  const attribute = findAttribute(group, 'MATLAB_fields');
  const target = referenceIn(attribute)?.id;
  const names = target ? await context.objects.dataset(target) : attribute;
  if (names?.type.class !== 'vlen') return [];
  return (decodeItems(names) as NDArray[]).map((letters) => letters.data.join(''));
}

/** The members of a struct, in the order of its fields. */
export function fieldMembers(context: ReadContext, group: FileObject): Members {
  const memberOf = (link: StoredLink): Member =>
    link.error ? linkMember(context, link) : targetMember(context, group, link.name, link.id);
  return {
    async find(step) {
      const name = linkNameOf(step);
      const link = name && (await context.objects.link(group.id, name));
      return link ? memberOf(link) : undefined;
    },
    async list() {
      const ranks = new Map((await fieldOrder(context, group)).map((name, rank) => [name, rank]));
      const rankOf = ({ name }: StoredLink): number => ranks.get(name) ?? ranks.size;
      const links = (await context.objects.links(group.id)).toSorted(
        (a, b) => rankOf(a) - rankOf(b),
      );
      return { members: links.map(memberOf), count: links.length };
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
  for (const { key } of (await fieldMembers(context, group).list(Number.POSITIVE_INFINITY))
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
          await memberValue(
            context,
            targetMember(context, group, name, data[at]),
            stepInto(path, at),
          ),
        );
      }
    }
    return records as NDArray;
  }
  const info = async (): Promise<object> => ({ dtype: 'record', fields: [...fields.keys()] });
  return computedItem(context, path, { shape: shapes[0], info, attrs, read });
}
