// A variable that is an object only holds its id. Its properties are cells of `#subsystem#/MCOS`.
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { Member, Members } from '../../../src/core/items/item.ts';
import { listedMembers } from '../../../src/core/items/members.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import type { NDArray } from '../../../src/values/ndarray.ts';
import { findObject, malformed } from '../support.ts';
import { cellMembers, subsystemIds } from './containers.ts';
import { Fields } from './fields.ts';
import { type Metadata, type Property, parseMetadata } from './metadata.ts';

export interface Subsystem extends Metadata {
  readonly cells: readonly Member[];
  /** For each class, a struct of the values that its objects do not store. */
  readonly defaults: readonly Member[];
}

const subsystems = new WeakMap<ReadContext, Subsystem>();

async function readSubsystem(context: ReadContext, path: string): Promise<Subsystem> {
  const root = await context.objects.header(context.objects.rootId);
  const wrapper = await findObject(context, root, '#subsystem#/MCOS');
  if (!wrapper) malformed('The file has no subsystem, which holds what objects contain.');
  subsystemIds(context).add(wrapper.id);
  const cells = await cellMembers(context, { identity: wrapper.id });
  const bytes = ((await (await cells[0]?.open(path))?.value()) as NDArray | undefined)?.data;
  if (!(bytes instanceof Uint8Array)) malformed('The subsystem does not list its objects.');
  context.job.spendNodes(bytes.length >> 5);
  const metadata = parseMetadata(bytes);
  const defaults = await cellMembers(context, await cells[cells.length - 1].open(path));
  return { ...metadata, cells, defaults };
}

export async function subsystemOf(context: ReadContext, path: string): Promise<Subsystem> {
  const subsystem = subsystems.get(context) ?? (await readSubsystem(context, path));
  subsystems.set(context, subsystem);
  return subsystem;
}

function propertyMember(
  context: ReadContext,
  { cells }: Subsystem,
  key: string,
  property: Property,
): Member {
  if ('value' in property)
    return { key, open: async (path) => valueItem(property.value, path, context.job) };
  return { ...(cells[property.cell] ?? malformed('The subsystem lacks a property.')), key };
}

/** The fields of what may be a struct. */
async function membersOf(member: Member | undefined, path: string): Promise<readonly Member[]> {
  const item = await member?.open(path);
  if ((await item?.info())?.type !== 'Object') return [];
  return (await (await item?.members?.())?.list(Number.POSITIVE_INFINITY))?.members ?? [];
}

/** The properties of an object: those that it stores, then the defaults of its class. */
export async function propertiesOf(
  context: ReadContext,
  subsystem: Subsystem,
  id: number,
  path: string,
): Promise<Members> {
  const { classId, properties, isCustom, dynamic } = subsystem.object(id);
  context.job.spendNodes(1 + properties.size + dynamic.length);
  const stored = (own: typeof properties): Member[] =>
    Array.from(own, ([key, property]) => propertyMember(context, subsystem, key, property));
  const own = stored(properties);
  // What `saveobj` returned takes the place of all properties, and is most often a struct.
  if (isCustom) {
    const fields = await membersOf(own[0], path);
    return listedMembers(fields.length > 0 ? fields : own);
  }
  const members = new Map(own.map((member) => [member.key, member]));
  for (const member of await membersOf(subsystem.defaults[classId], path)) {
    if (!members.has(member.key)) members.set(member.key, member);
  }
  for (const other of dynamic) {
    const parts = listedMembers(stored(subsystem.object(other).properties));
    const [key] = await new Fields(context, parts, path).texts('DynamicName_');
    const value = await parts.find('DynamicValue_');
    if (key && value) members.set(key, { ...value, key });
  }
  return listedMembers([...members.values()]);
}
