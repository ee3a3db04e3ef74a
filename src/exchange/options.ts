import type { CommonOptions } from '../core/config/options.ts';

/** Options of `importValue`. */
export interface ImportOptions
  extends Pick<CommonOptions, 'loaders' | 'limits' | 'signal' | 'onProgress' | 'onWarning'> {}

/** Options of `exportValue`. */
export interface ExportOptions extends ImportOptions {
  /** Replaces a file, or a folder that holds an earlier export and nothing else. Default `false`. */
  overwrite?: boolean;
}
