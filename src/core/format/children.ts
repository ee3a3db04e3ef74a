import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { GroupNode, Node } from '../../hdf5/node.ts';
import type { HasAttributes } from '../arrays/attributes.ts';
import { numberAttribute } from '../arrays/attributes.ts';
import { ATTR, indexOfItemName } from './names.ts';

type Positioned = { readonly name: string; readonly node: HasAttributes };

/** Children by their stored positions, which must be 0, 1, 2 and so on without a gap. */
export function inStoredOrder<L extends Positioned>(links: readonly L[], attribute: string): L[] {
  const ordered = new Array<L>(links.length);
  for (const link of links) {
    let index = numberAttribute(link.node, attribute);
    // hickle takes an item's position from its name when the attribute is missing.
    if (attribute === ATTR.itemIndex) index ??= indexOfItemName(link.name);
    if (index === undefined || index >>> 0 !== index || index >= links.length || ordered[index]) {
      const { error } = link.node as { error?: HickleError };
      const message = `The child ${quote(link.name)} has no valid ${attribute}, or one is missing.`;
      throw error ?? new HickleError('DAMAGED', message);
    }
    ordered[index] = link;
  }
  return ordered;
}

export function isSequence(baseType: string | undefined): boolean {
  return baseType === 'list' || baseType === 'tuple' || baseType === 'set';
}

/** How a group holds its children: by key, by position, or under fixed HDF5 names. */
export function formOf(group: HasAttributes, baseType = ''): 'entries' | 'items' | 'members' {
  if (baseType === 'dict') return 'entries';
  return isSequence(baseType) || numberAttribute(group, ATTR.itemCount) !== undefined
    ? 'items'
    : 'members';
}

export function notAPair(name: string): HickleError {
  return new HickleError('DAMAGED', `The entry ${quote(name)} is not a key and a value.`);
}

export function linkedNode(group: GroupNode, name: string): Node | undefined {
  return group.links.find((link) => link.name === name)?.node;
}
