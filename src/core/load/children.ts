import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { Link, Node } from '../../hdf5/node.ts';
import { type HasAttributes, numberAttribute, textAttribute } from '../attributes.ts';
import type { Child } from '../container.ts';
import { keyOfName, PAIR } from '../keys.ts';
import type { StoredDataset, StoredGroup } from './stored.ts';

/** Turns the node at `key` into a view, following a shared value's reference. */
export type Viewer = (node: Node, key: unknown) => StoredGroup | StoredDataset;

type Positioned = { readonly name: string; readonly node: HasAttributes };

/** Children by their stored positions, which must be 0, 1, 2 and so on without a gap. */
export function inStoredOrder<L extends Positioned>(links: readonly L[], attribute: string): L[] {
  const ordered = new Array<L>(links.length);
  for (const link of links) {
    let index = numberAttribute(link.node, attribute);
    // hickle takes an item's position from its name when the attribute is missing.
    if (attribute === 'item_index') index ??= Number(/^data(\d+)$/.exec(link.name)?.[1]);
    if (index === undefined || index >>> 0 !== index || index >= links.length || ordered[index]) {
      const { error } = link.node as { error?: HickleError };
      const message = `The child ${quote(link.name)} has no valid ${attribute}, or one is missing.`;
      throw error ?? new HickleError('DAMAGED', message);
    }
    ordered[index] = link;
  }
  return ordered;
}

function itemsOf({ node }: StoredGroup): Link[] {
  const count = numberAttribute(node, 'num_items') ?? node.links.length;
  if (count !== node.links.length) {
    const message = `The list claims ${count} items in num_items, but has ${node.links.length}.`;
    throw new HickleError('DAMAGED', message);
  }
  return inStoredOrder(node.links, 'item_index');
}

function pairChild(link: Link, view: Viewer): Child {
  const pair = view(link.node, link.name);
  const parts = pair.kind === 'group' ? itemsOf(pair) : pair.items();
  if (parts.length !== 2) {
    throw new HickleError('DAMAGED', `The entry ${quote(link.name)} is not a key and a value.`);
  }
  // hickle stores a pair of numbers as one dataset.
  if (pair.kind === 'dataset') return { key: parts[0], value: parts[1] };
  const [keyLink, valueLink] = parts as Link[];
  const storedKey = view(keyLink.node, link.name);
  const { name = 'js:string', baseType } = storedKey.tag;
  if (storedKey.kind === 'dataset' && baseType === 'str' && name === 'js:string') {
    const key = storedKey.text();
    return { key, stored: view(valueLink.node, key) };
  }
  return { key: undefined, storedKey, stored: view(valueLink.node, link.name) };
}

/** How a hickle 5 group holds its children. */
export function formOf(group: HasAttributes, baseType = ''): 'entries' | 'items' | 'members' {
  if (baseType === 'dict') return 'entries';
  const isList = baseType === 'list' || baseType === 'tuple' || baseType === 'set';
  return isList || numberAttribute(group, 'num_items') !== undefined ? 'items' : 'members';
}

/** The children of a group under their HDF5 names. */
function namedChildren(group: StoredGroup, view: Viewer): Child[] {
  return group.node.links.map(({ name, node }) => ({ key: name, stored: view(node, name) }));
}

/** The children of a hickle 5 group, in order and under their users' keys. */
export function currentChildren(group: StoredGroup, view: Viewer): Child[] {
  const form = formOf(group.node, group.tag.baseType);
  if (form === 'members') return namedChildren(group, view);
  if (form === 'items') {
    return itemsOf(group).map(({ node }, key) => ({ key, stored: view(node, key) }));
  }
  return inStoredOrder(group.node.links, 'key_idx').map((link) => {
    const isText = link.name.charCodeAt(0) === 0x22;
    const keyType = isText ? 'str' : textAttribute(link.node, 'key_base_type');
    if (keyType === PAIR) return pairChild(link, view);
    const key = keyOfName(link.name, keyType);
    return { key, stored: view(link.node, key) };
  });
}
