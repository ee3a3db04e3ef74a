// `containers.Map` and `dictionary`.

import type { ReadContext } from '../../../src/core/items/context.ts';
import { memberValue } from '../../../src/core/items/group-item.ts';
import type { Item, Member } from '../../../src/core/items/item.ts';
import { listedMembers } from '../../../src/core/items/members.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import { scalarAt } from '../../../src/values/columns.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { malformed } from '../support.ts';
import { isCell } from './containers.ts';
import { type ClassDecoder, type Fields, unwrapped } from './fields.ts';

function loadedMember(context: ReadContext, value: unknown, key: number): Member {
  return { key, open: async (path) => valueItem(value, path, context.job) };
}

/** The items of a cell, or else the elements of an array. */
async function membersIn(context: ReadContext, fields: Fields, name: string): Promise<Member[]> {
  if (await isCell(context, await fields.item(name))) return fields.cells(name);
  const value = await fields.value(name);
  if (!(value instanceof NDArray)) return [loadedMember(context, value, 0)];
  return Array.from({ length: value.size }, (_, at) =>
    loadedMember(context, scalarAt(value, at), at),
  );
}

async function valuesOf(
  context: ReadContext,
  members: readonly Member[],
  path: string,
): Promise<unknown[]> {
  const values = [];
  for (const member of members) values.push(await memberValue(context, member, path));
  return values;
}

/** A key that is one number becomes that number, so that it can be looked up. */
async function keysOf(
  context: ReadContext,
  members: readonly Member[],
  path: string,
): Promise<unknown[]> {
  const stored = await valuesOf(context, members, path);
  const keys = stored.map(unwrapped);
  // A dictionary can have both int8(1) and 1.
  if (new Set(keys).size === keys.length) return keys;
  return new Set(stored).size === stored.length ? stored : malformed('It has a key twice.');
}

function mapItem(
  context: ReadContext,
  path: string,
  identity: unknown,
  keys: readonly unknown[],
  values: readonly Member[],
): Item {
  if (keys.length !== values.length) malformed('Its keys and values differ in number.');
  const members = values.map((member, at) => ({ ...member, key: keys[at] }));
  return {
    path,
    info: async () => ({ kind: 'group', type: 'Map', length: members.length }),
    attrs: async () => ({}),
    members: async () => listedMembers(members),
    async value() {
      // A `containers.Map` is a handle, so variables may share it and it may hold itself.
      if (context.values.has(identity)) return context.values.get(identity);
      const map = new Map();
      context.values.set(identity, map);
      for (const member of members) map.set(member.key, await memberValue(context, member, path));
      return map;
    },
  };
}

export const decodeContainersMap: ClassDecoder = async (context, fields, identity) => {
  const { path } = fields;
  const stored = await fields.struct('serialization');
  const keys = await keysOf(context, await stored.cells('keys'), path);
  const cells = await stored.cells('values');
  const [valueType] = await stored.texts('valueType');
  if (valueType === 'any' || valueType === 'char')
    return mapItem(context, path, identity, keys, cells);
  // Any other type of value is one number each.
  const numbers = (await valuesOf(context, cells, path)).map(unwrapped);
  const values = numbers.map((number, at) => loadedMember(context, number, at));
  return mapItem(context, path, identity, keys, values);
};

export const decodeDictionary: ClassDecoder = async (context, fields, identity) => {
  const { path } = fields;
  const stored = await fields.struct('data');
  if (await stored.scalar('Unconfigured')) return mapItem(context, path, identity, [], []);
  const keys = await keysOf(context, await membersIn(context, stored, 'Key'), path);
  return mapItem(context, path, identity, keys, await membersIn(context, stored, 'Value'));
};
