import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { Node } from '../../hdf5/node.ts';
import { isLinkName } from '../format/names.ts';

/** The link names of the `path` option. As in HDF5, `.` and empty steps go nowhere. */
export function splitGroupPath(path = '/'): string[] {
  return path.split('/').filter((name) => name !== '' && name !== '.');
}

/** Refuses a name that a new HDF5 group cannot have. */
export function checkGroupName(name: string): void {
  if (name.length <= 255 && isLinkName(name)) return;
  throw new HickleError(
    'INVALID_ARGUMENT',
    `${quote(name)} cannot name an entry. Use 1 to 255 characters, without "/" or NUL.`,
  );
}

/** The link names of a `path` that is to be written. */
export function newGroupNames(path: string | undefined): string[] {
  const names = splitGroupPath(path);
  names.forEach(checkGroupName);
  return names;
}

/** `last` beneath new plain groups, so that `names` lead to it. */
export function nestUnder(names: readonly string[], last: Node): Node {
  return names.reduceRight<Node>(
    (node, name) => ({ kind: 'group', attrs: [], links: [{ name, node }] }),
    last,
  );
}
