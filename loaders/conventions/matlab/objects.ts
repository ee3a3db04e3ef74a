// Objects of classes that are defined with `classdef`, as are MATLAB's own `string` and `table`.
import { hasCode, messageOf } from '../../../src/common/errors.ts';
import { quote } from '../../../src/common/text.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { memberValue } from '../../../src/core/items/group-item.ts';
import type { Item, Members } from '../../../src/core/items/item.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import { pickLabels } from '../../../src/values/columns.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { setField } from '../../../src/values/plain.ts';
import { RecoveredGroup } from '../../../src/values/recovered.ts';
import { cut } from '../../../src/values/slicing.ts';
import { computedItem } from '../items.ts';
import {
  classItem,
  decodeCalendarDuration,
  decodeCategorical,
  decodeDatetime,
  decodeDuration,
  decodeString,
  fromColumns,
} from './classes.ts';
import { type ClassDecoder, Fields } from './fields.ts';
import { decodeContainersMap, decodeDictionary } from './maps.ts';
import type { ObjectArray } from './metadata.ts';
import { propertiesOf, subsystemOf } from './subsystem.ts';
import { decodeTable, decodeTimetable } from './tables.ts';

const DECODERS = new Map<string, ClassDecoder>([
  ['string', decodeString],
  ['datetime', decodeDatetime],
  ['duration', decodeDuration],
  ['calendarDuration', decodeCalendarDuration],
  ['categorical', decodeCategorical],
  ['table', decodeTable],
  ['timetable', decodeTimetable],
  ['containers.Map', decodeContainersMap],
  ['dictionary', decodeDictionary],
  ['missing', async (context, { path }) => valueItem(null, path, context.job)],
]);

async function fill(
  context: ReadContext,
  fields: object,
  parts: Members,
  path: string,
): Promise<void> {
  for (const member of (await parts.list(Number.POSITIVE_INFINITY)).members)
    setField(fields, String(member.key), await memberValue(context, member, path));
}

/** An object whose class is not known here keeps the name of that class, and its fields. */
export function fieldsItem(
  context: ReadContext,
  { path, identity, attrs }: Pick<Item, 'path' | 'identity' | 'attrs'>,
  className: string,
  parts: Members,
  reason = '',
): Item {
  async function value(): Promise<unknown> {
    // Variables share an object of a handle class, which may also hold itself.
    if (context.values.has(identity)) return context.values.get(identity);
    const object = new RecoveredGroup(className, {}, await attrs());
    context.values.set(identity, object);
    const message = `A MATLAB object of the class ${quote(className)} was loaded as a RecoveredGroup of its fields.`;
    context.job.warn('RECOVERED', message + reason, path, `MATLAB class ${className}${reason}`);
    await fill(context, object.fields, parts, path);
    return object;
  }
  return {
    path,
    attrs,
    value,
    info: async () => ({ kind: 'group', type: className, length: (await parts.list(0)).count }),
    members: async () => parts,
  };
}

async function decodeObject(context: ReadContext, id: number, path: string): Promise<Item> {
  const subsystem = await subsystemOf(context, path);
  const className = subsystem.className(subsystem.object(id).classId);
  const base = { path, identity: `MATLAB object ${id}`, attrs: async () => ({}) };
  const parts = await propertiesOf(context, subsystem, id, path);
  try {
    const decode = DECODERS.get(className);
    if (!decode) return fieldsItem(context, base, className, parts);
    return await decode(context, new Fields(context, parts, path), base.identity);
  } catch (error) {
    if (!hasCode(error, 'DAMAGED', 'UNSUPPORTED')) throw error;
    return fieldsItem(context, base, className, parts, ` ${messageOf(error)}`);
  }
}

/** The objects met while one is decoded. Without it, each that is shared would double the work. */
const innerItems = new WeakMap<ReadContext, Map<number, Item>>();

async function objectItem(context: ReadContext, id: number, path: string): Promise<Item> {
  if (id === 0) return valueItem(null, path, context.job);
  const outer = innerItems.get(context);
  const items = outer ?? new Map<number, Item>();
  innerItems.set(context, items);
  try {
    // Decoding opens the objects inside this one, which a file can make go round in a circle.
    context.job.checkDepth(++context.depth);
    const item = items.get(id) ?? (await decodeObject(context, id, path));
    items.set(id, item);
    return item;
  } finally {
    context.depth--;
    if (!outer) innerItems.delete(context);
  }
}

/** One object, or an NDArray of them. */
export async function objectsItem(
  context: ReadContext,
  array: ObjectArray,
  path: string,
): Promise<Item> {
  const { ids, shape } = array;
  if (ids.length === 1) return objectItem(context, ids[0], path);
  const all = fromColumns(ids, shape, 'object');
  return computedItem(context, path, {
    shape,
    info: async () => ({ dtype: 'object' }),
    async read(ranges) {
      const objects = cut(all, ranges ?? []);
      const items = objects.data as unknown[];
      for (const [key, id] of items.entries()) {
        const open = (place: string): Promise<Item> => objectItem(context, id as number, place);
        items[key] = await memberValue(context, { key, open }, path);
      }
      return objects;
    },
  });
}

/** The names of its members. `parts` are those of the struct that stands for it. */
export async function enumerationItem(
  context: ReadContext,
  parts: Members,
  path: string,
): Promise<Item> {
  const subsystem = await subsystemOf(context, path);
  const fields = new Fields(context, parts, path);
  const positions = await fields.array('ValueIndices');
  const numbers = (await (await fields.array('ValueNames')).read()).data as Uint32Array;
  const names = Array.from(numbers, subsystem.name);
  const className = subsystem.className(Number(await fields.scalar('ClassName')));

  /** The properties of each member, where its class gives it any. */
  async function readMembers(): Promise<Record<string, unknown>> {
    const members = {};
    const identity = `MATLAB members ${className} ${names}`;
    if (context.values.has(identity)) return context.values.get(identity) as typeof members;
    context.values.set(identity, members);
    for (const [at, cell] of (await fields.cells('Values')).entries()) {
      const object = await (await cell.open(path)).members?.();
      const properties = {};
      if (object) await fill(context, properties, object, path);
      setField(members, names[at], properties);
    }
    return members;
  }
  const labels = new NDArray(names, undefined, { dtype: 'string' });
  return classItem(context, path, {
    shape: positions.shape,
    dtype: 'string',
    type: 'string',
    attrs: async () => ({ className, members: await readMembers() }),
    read: async (ranges) =>
      pickLabels(labels, await positions.read(ranges), context.job) as NDArray,
  });
}
