import type { Source } from '../../storage/storage.ts';
import type { Codecs } from '../filters/codecs.ts';
import type { VirtualFile } from '../libhdf5/system.ts';

export interface WritableFile extends Required<VirtualFile> {
  close(): void;
}

/** A name that one file gives for another. */
export interface ExternalName {
  readonly name: string;
  /** The path of the file that gives it, if that has one. */
  readonly from: string | undefined;
  /** Whether to look beside that file when an absolute name leads nowhere, as libhdf5 does. */
  readonly search: boolean;
}

/** What the engine needs from the platform. */
export interface WasmHost {
  readonly codecs: Codecs;
  /** The local file system, where there is one. */
  readonly disk?: {
    /** The one name of a file, with no symbolic links in it. */
    realPath(path: string): Promise<string>;
    /** The real path of a file inside `folder`, or `EXTERNAL_DENIED` or `NOT_FOUND`. */
    resolve(external: ExternalName, folder: string): Promise<string>;
    open(path: string): Promise<Source>;
    openForUpdate(path: string): WritableFile;
    /** An empty file that is gone once closed, even if the process dies. */
    temporaryFile(): WritableFile;
  };
}
