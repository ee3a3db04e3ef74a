import { quote } from '../../common/text.ts';
import { invalid } from '../../storage/resolve-shared.ts';
import { damaged, type FindFile, type InFile } from '../files.ts';

function tidy(path: string): string {
  return path
    .split(/[/\\]/)
    .filter((part) => part !== '.')
    .join('/');
}

/** The folders that hold a file of this name and lie nearest to the root, each ending in `/`. */
export function foldersWith(members: readonly InFile[], marker: string): string[] {
  const paths = members
    .map(({ name }) => tidy(name).split('/'))
    .filter((parts) => parts.at(-1) === marker && !parts.includes('..'));
  const depth = paths.reduce(
    (least, parts) => Math.min(least, parts.length),
    Number.POSITIVE_INFINITY,
  );
  return paths
    .filter((parts) => parts.length === depth)
    .map((parts) => parts.with(-1, '').join('/'));
}

/** Finds files in an archive from the folder that holds `marker`, wherever that was packed. */
export function filesInArchive(members: readonly InFile[], name: string, marker: string): FindFile {
  const exact = new Map<string, InFile>();
  for (const member of members) {
    const path = tidy(member.name);
    if (exact.has(path)) throw damaged(name, `has two members named ${quote(path)}.`);
    exact.set(path, member);
  }
  // macOS spells accents in its own way.
  const normal = new Map([...exact].map(([path, member]) => [path.normalize(), member]));
  const [top = '', other] = foldersWith(members, marker);
  if (other !== undefined) {
    throw invalid(
      `${quote(name)} holds several exports. Unpack it, and import one of its folders.`,
    );
  }
  return async (path) => exact.get(top + tidy(path)) ?? normal.get((top + tidy(path)).normalize());
}
