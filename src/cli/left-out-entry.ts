// Attributes that another program put on the nodes of a hickle entry. Only arrays load with theirs.
import type { FileObject } from '../core/file/objects.ts';
import { IN_PAIR, keyOfLink } from '../core/format/keys.ts';
import { ATTR, indexOfItemName, isFormatAttribute } from '../core/format/names.ts';
import type { ReadContext } from '../core/items/context.ts';
import { valueClassOf } from '../values/classes.ts';
import { Table } from '../values/table.ts';

type Keys = readonly unknown[];

/** Whether an object is the node of a value in hickle's current format. */
export function isValueNode({ attrs }: FileObject): boolean {
  return attrs.some(({ name, type }) => name === ATTR.type && type.class === 'reference');
}

/** The loaded member that a link of a group stands for, with its key. */
function memberOf(
  name: string,
  node: FileObject,
  parent: unknown,
  items: () => unknown[],
): [unknown, unknown] {
  const isEntry = node.attrs.some((attribute) => attribute.name === ATTR.keyType);
  const key = isEntry ? keyOfLink(name, node) : IN_PAIR;
  if (key === IN_PAIR) {
    const index = indexOfItemName(name);
    return index === undefined ? [name, Object(parent)[name]] : [index, items()[index]];
  }
  if (parent instanceof Map) return [key, parent.get(key)];
  return [key, Object(parent instanceof Table ? parent.columns : parent)[String(key)]];
}

function lostAttribute(node: FileObject, value: unknown): string | undefined {
  const names = node.attrs.map(({ name }) => name).filter((name) => !isFormatAttribute(name));
  const own = names.length > 0 ? valueClassOf(value) : undefined;
  // The loader of a Quantity or the like makes parts of the value from the attributes of its dataset.
  if (own?.attrs && node.kind === 'dataset') return undefined;
  const isArray = node.attrs.some(({ name }) => name === ATTR.dtype);
  if (value === undefined && isArray) return undefined;
  const kept = own?.attrs?.(value) ?? {};
  return names.find((name) => !Object.hasOwn(kept, name));
}

/** Reports each node at or under `root` that has an attribute which its loaded value lacks. */
export async function findLostAttributes(
  root: FileObject,
  loaded: unknown,
  location: Keys,
  { objects }: ReadContext,
  report: (keys: Keys, name: string) => void,
): Promise<void> {
  const seen = new Set([root.id]);
  const pending: [FileObject, unknown, Keys][] = [[root, loaded, location]];
  for (const [node, value, keys] of pending) {
    const lost = lostAttribute(node, value);
    if (lost !== undefined) report(keys, lost);
    if (node.kind !== 'group') continue;
    let listed: unknown[] | undefined;
    const items = (): unknown[] => {
      const isIterable = Array.isArray(value) || value instanceof Map || value instanceof Set;
      listed ??= isIterable ? [...value] : [];
      return listed;
    };
    for (const { name, id } of await objects.links(node.id)) {
      if (id === undefined || seen.has(id)) continue;
      seen.add(id);
      const child = await objects.header(id);
      if (
        child.kind === 'dataset' &&
        child.attrs.every((attribute) => isFormatAttribute(attribute.name))
      )
        continue;
      const [key, member] = memberOf(name, child, value, items);
      pending.push([child, member, [...keys, key]]);
    }
  }
}
