import type { CommonOptions } from '../core/config/options.ts';
import type { StorageOptions } from '../storage/options.ts';

export const EXPORT_FORMATS = [
  'folder',
  'zip',
  'tar',
  'npy',
  'npz',
  'json',
  'jsonl',
  'csv',
  'tsv',
  'parquet',
  'downfile',
  'richfile',
  'antipickle',
] as const;
export const IMPORT_FORMATS = [...EXPORT_FORMATS, 'feather', 'pickle', 'keras'] as const;

/** A format that `exportValue` writes. `folder`, `zip` and `tar` are this library's own. */
export type ExportFormat = (typeof EXPORT_FORMATS)[number];
/** A format that `importValue` reads. */
export type ImportFormat = (typeof IMPORT_FORMATS)[number];

/** How to read a text file. What is left out is found from the file. All but `encoding` are for CSV. */
export interface TextOptions {
  /** A name that `TextDecoder` knows, such as `windows-1251` or `shift_jis`. */
  encoding?: string;
  /** What stands between the cells. */
  delimiter?: string;
  /** The decimal mark. The other one may then stand between thousands. */
  decimal?: '.' | ',';
  /** Whether `01/02/2024` has its day or its month first. */
  dateOrder?: 'dmy' | 'mdy';
  /** The line with the names of the columns, counted from 1; 0 if there is none. */
  headerLine?: number;
  /** The cells that mean "missing", in place of the usual spellings. An empty cell always does. */
  missing?: readonly string[];
  /** Columns that stay text, whatever they hold. */
  textColumns?: readonly string[];
}

type CallOptions = Pick<
  CommonOptions,
  'loaders' | 'limits' | 'signal' | 'onProgress' | 'onWarning'
>;

/** Options of `importValue`. */
export interface ImportOptions
  extends CallOptions,
    TextOptions,
    Pick<StorageOptions, 'headers' | 'fetch' | 's3'> {
  /** Default: found from the content, or else from the ending of the name. */
  format?: ImportFormat;
}

/** Options of `exportValue`. */
export interface ExportOptions
  extends CallOptions,
    Pick<StorageOptions, 's3' | 'fsync' | 'lockTimeout'> {
  /** Default: found from the ending of the name. */
  format?: ExportFormat;
  /** Replaces a file, or a folder that holds an earlier export and nothing else. Default `false`. */
  overwrite?: boolean;
  /** Copies the value at the call, so that it may change at once. One with up to 4 MiB of arrays always is. */
  snapshot?: boolean;
}
