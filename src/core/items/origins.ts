// What the values of another tool's file remember, so that the plain layout can write them back.

import { hasReferences } from '../../hdf5/datatype.ts';
import type { Symlink } from '../../hdf5/node.ts';
import { elementsOf } from '../../values/classes.ts';
import { type MemberOrigin, type Origin, setOrigin } from '../../values/origin.ts';
import type { FileObject } from '../file/objects.ts';
import { decodeAttributes } from './attrs.ts';
import type { ReadContext } from './context.ts';
import type { Item } from './item.ts';

/** The type and attributes of an object. Attributes are decoded only if references need paths. */
export function originOf(
  context: ReadContext,
  object: FileObject,
  path: string,
  hidden?: (name: string) => boolean,
  members?: MemberOrigin[],
): Origin {
  const attrs = hidden ? object.attrs.filter(({ name }) => !hidden(name)) : object.attrs;
  const needsPaths = attrs.some(({ type }) => hasReferences(type));
  return {
    type: object.kind === 'group' ? undefined : object.type,
    shape: object.kind === 'dataset' ? object.shape : undefined,
    isDatatype: object.kind === 'datatype',
    attrs,
    attrValues: needsPaths ? decodeAttributes(context, { attrs }, path) : undefined,
    members,
  };
}

/** An array remembers its own origin, and has its own `attrs`. False for any other value. */
export function rememberArray(value: unknown, object: FileObject): boolean {
  const array = elementsOf(value);
  if (!array || object.kind === 'group') return false;
  setOrigin(array, {
    type: object.type,
    attrs: object.attrs,
    isDatatype: object.kind === 'datatype',
  });
  return true;
}

/** Has a group remember that a member was a soft link, and the origin of one that is a scalar. */
export function rememberMember(
  members: MemberOrigin[] | undefined,
  { name, symlink }: { readonly name: string; readonly symlink?: Symlink },
  value: unknown,
  node?: Origin,
): void {
  if (symlink || node) members?.push({ name, attrs: [], symlink, node, value });
}

/** The origin of an item's value if that is a scalar. An array is given its own. */
export async function scalarOrigin(
  context: ReadContext,
  item: Item,
  value: unknown,
): Promise<Origin | undefined> {
  if (item.entry || typeof item.identity !== 'number') return undefined;
  const object = await context.objects.header(item.identity);
  if (object.kind === 'group' || rememberArray(value, object)) return undefined;
  return item.origin?.() ?? originOf(context, object, item.path);
}
