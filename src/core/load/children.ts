import { HickleError } from '../../common/errors.ts';
import type { Link } from '../../hdf5/node.ts';
import { numberAttribute } from '../arrays/attributes.ts';
import { formOf, inStoredOrder, notAPair } from '../format/children.ts';
import { IN_PAIR, keyOfLink } from '../format/keys.ts';
import { ATTR } from '../format/names.ts';
import type { Child } from '../loader/container.ts';
import type { StoredGroup } from '../loader/stored.ts';
import type { Viewer } from './layout.ts';

function itemsOf({ node }: StoredGroup): Link[] {
  const count = numberAttribute(node, ATTR.itemCount) ?? node.links.length;
  if (count !== node.links.length) {
    const message = `The list claims ${count} items in num_items, but has ${node.links.length}.`;
    throw new HickleError('DAMAGED', message);
  }
  return inStoredOrder(node.links, ATTR.itemIndex);
}

function pairChild(link: Link, view: Viewer): Child {
  const pair = view(link.node, link.name);
  const parts = pair.kind === 'group' ? itemsOf(pair) : pair.items();
  if (parts.length !== 2) throw notAPair(link.name);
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
  return inStoredOrder(group.node.links, ATTR.keyIndex).map((link) => {
    const key = keyOfLink(link.name, link.node);
    if (key === IN_PAIR) return pairChild(link, view);
    return { key, stored: view(link.node, key) };
  });
}
