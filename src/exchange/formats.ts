import { sep } from 'node:path';
import { quote } from '../common/text.ts';
import { CALL_RULES, DISK_RULES, READ_RULES, type Rules } from '../core/config/check-options.ts';
import { loadersFor, type Runtime } from '../core/config/runtime.ts';
import type { Loader } from '../core/loader/loader.ts';
import type { LoaderManager } from '../core/loader/manager.ts';
import { attempt, disk } from '../storage/node/disk.ts';
import { parseLocation } from '../storage/node/location.ts';
import { invalid, wrongKind } from '../storage/resolve-shared.ts';
import { npyLoader } from './tree/vocabulary.ts';

export type Format = 'folder' | 'zip' | 'tar' | 'tgz' | 'npy' | 'npz' | 'json' | 'csv';

export const IMPORT_RULES: Rules = { ...CALL_RULES, loaders: READ_RULES.loaders };
export const EXPORT_RULES: Rules = { ...IMPORT_RULES, overwrite: DISK_RULES.fsync };

const ENDING = /\.(zip|tar|tgz|npy|npz|json|csv)$|\.(tar|npy|json|csv)\.gz$/i;

/** The format that a name asks for, and the name without the secrets that a URL may have. */
export function formatOf(place: unknown, action: 'export to' | 'import'): [Format, name: string] {
  const location = parseLocation(place);
  if (!location) throw wrongKind(action, place, 'a path or a URL');
  const isLocal = location.kind === 'file';
  const name = isLocal
    ? location.path
    : location.kind === 's3'
      ? location.key
      : location.url.pathname;
  const [, plain, gzipped] = ENDING.exec(name) ?? [];
  const format = (plain ?? gzipped)?.toLowerCase() as Format | undefined;
  if (isLocal) {
    const isFolder = attempt(() => disk.statSync(name).isDirectory());
    const isNamedSo = name.endsWith('/') || name.endsWith(sep);
    if (isNamedSo || (isFolder && (action === 'import' || !format))) return ['folder', name];
  }
  if (format) return [format, name];
  const endings = `.zip, .tar, .tar.gz, .npy, .npz${action === 'import' ? ' or .json' : ', .json or .csv'}`;
  throw invalid(
    `Cannot ${action} ${quote(name)}: its ending names no format. ` +
      `Use ${endings}, or end the name of a folder with "/".`,
  );
}

/** The loaders of the call, with NDArrays going to .npy files. */
export function treeLoaders(runtime: Runtime<never>, own?: readonly Loader[]): LoaderManager {
  return loadersFor({ ...runtime, builtins: [npyLoader as Loader, ...runtime.builtins] }, own);
}
