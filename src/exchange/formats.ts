// Which format a name and the options ask for.
import { sep } from 'node:path';
import { quote } from '../common/text.ts';
import {
  CALL_RULES,
  DISK_RULES,
  isWholeFrom,
  oneOf,
  READ_RULES,
  type Rules,
  rule,
  SNAPSHOT_RULES,
} from '../core/config/check-options.ts';
import { attempt, disk } from '../storage/node/disk.ts';
import { parseLocation } from '../storage/node/location.ts';
import { invalid, wrongKind } from '../storage/resolve-shared.ts';
import { EXPORT_FORMATS, type ExportFormat, IMPORT_FORMATS, type ImportFormat } from './options.ts';

/** What holds the files of a format that has several. */
export type Container = 'folder' | 'zip' | 'tar' | 'sqlar';

/** What a name says. */
export interface Named {
  /** Without the secrets that a URL may have. */
  readonly name: string;
  readonly isLocal: boolean;
  readonly format?: ImportFormat;
  readonly container?: Container;
}

const isTexts = (value: unknown): boolean =>
  Array.isArray(value) && Array.from(value).every((item) => typeof item === 'string');
const SHARED_RULES: Rules = { ...CALL_RULES, loaders: READ_RULES.loaders, s3: READ_RULES.s3 };

export const IMPORT_RULES: Rules = {
  ...SHARED_RULES,
  headers: READ_RULES.headers,
  fetch: READ_RULES.fetch,
  format: oneOf(...IMPORT_FORMATS),
  encoding: rule(
    (name) => typeof name === 'string' && attempt(() => new TextDecoder(name)) !== undefined,
    "the name of an encoding, such as 'windows-1251'",
  ),
  delimiter: rule(
    (text) => typeof text === 'string' && /^[^"\r\n]+$/.test(text),
    'text without a quote or a line break',
  ),
  decimal: oneOf('.', ','),
  dateOrder: oneOf('dmy', 'mdy'),
  headerLine: rule((line) => isWholeFrom(0, line), 'the number of a line, or 0'),
  missing: rule(isTexts, 'an Array of strings'),
  textColumns: rule(isTexts, 'an Array of names'),
};
export const EXPORT_RULES: Rules = {
  ...SHARED_RULES,
  ...DISK_RULES,
  ...SNAPSHOT_RULES,
  format: oneOf(...EXPORT_FORMATS),
  overwrite: DISK_RULES.fsync,
};

const ENDINGS: readonly (readonly [ending: string, ImportFormat, Container?])[] = [
  ['richfile\\.zip', 'richfile', 'zip'],
  ['richfile\\.(tar|tgz)', 'richfile', 'tar'],
  ['sqlar', 'richfile', 'sqlar'],
  ['richfile', 'richfile'],
  ['zip', 'zip', 'zip'],
  ['tar|tgz', 'tar', 'tar'],
  ['npy', 'npy'],
  ['npz', 'npz'],
  ['json', 'json'],
  ['jsonl|ndjson', 'jsonl'],
  ['csv', 'csv'],
  ['tsv|tab', 'tsv'],
  ['parquet|pq', 'parquet'],
  ['feather|arrows?', 'feather'],
  ['pkl|pickle', 'pickle'],
  ['keras', 'keras'],
  ['down|downfile', 'downfile'],
  ['antipickle', 'antipickle'],
];

export function named(place: unknown, action: 'export to' | 'import'): Named {
  const location = parseLocation(place);
  if (!location) throw wrongKind(action, place, 'a path or a URL');
  const isLocal = location.kind === 'file';
  const name = isLocal
    ? location.path
    : location.kind === 's3'
      ? location.key
      : location.url.pathname;
  const [, format, container] =
    ENDINGS.find(([ending]) => new RegExp(`\\.(${ending})(\\.gz)?$`, 'i').test(name)) ?? [];
  if (!isLocal) return { name, isLocal, format, container };
  const isFolder =
    attempt(() => disk.statSync(name).isDirectory()) && (action === 'import' || !format);
  if (!isFolder && !name.endsWith('/') && !name.endsWith(sep))
    return { name, isLocal, format, container };
  return {
    name,
    isLocal,
    format: /\.richfile[/\\]*$/i.test(name) ? 'richfile' : 'folder',
    container: 'folder',
  };
}

/** Where an export goes. Without a `container` it is one file. */
export interface ExportTarget extends Named {
  readonly format: ExportFormat;
}

export function exportTarget(place: unknown, given?: ExportFormat): ExportTarget {
  const found = named(place, 'export to');
  const { name, isLocal } = found;
  const format = EXPORT_FORMATS.find((known) => known === (given ?? found.format));
  const refuse = (reason: string): Error => invalid(`Cannot export to ${quote(name)}: ${reason}`);
  if (!format) {
    const fault = found.format
      ? `the format ${found.format} is only imported`
      : 'its ending names no format';
    throw refuse(
      `${fault}. Use an ending such as .zip, .npz, .json, .csv or .parquet, end the name of a folder with "/", or set the option format.`,
    );
  }
  const containers: Partial<Record<ExportFormat, Container>> = {
    folder: 'folder',
    zip: 'zip',
    tar: 'tar',
    npz: 'zip',
    downfile: 'zip',
    richfile: found.container ?? (/\.(sqlite3?|db)$/i.test(name) ? 'sqlar' : 'folder'),
  };
  const container = containers[format];
  if (container === 'folder' && !isLocal)
    throw refuse('a folder must be on this machine. Use .zip or .tar.');
  if (container !== 'folder' && found.container === 'folder')
    throw refuse(`it is a folder, and the format ${format} is one file.`);
  return { name, isLocal, format, container };
}
