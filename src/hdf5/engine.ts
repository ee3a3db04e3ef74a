import type { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import type { Sink, Source } from '../storage/storage.ts';
import type { DataType } from './datatype.ts';
import type { Attribute, Data, GroupNode, Node, Range, Shape, Symlink, Values } from './node.ts';

/** A filter as a file lists it. */
export interface StoredFilter {
  readonly id: number;
  /** `gzip`, `shuffle`, `lzf` and so on; for an unknown filter, the name that the file gives. */
  readonly name: string;
  readonly parameters: readonly number[];
}

export interface DatasetHeader {
  readonly kind: 'dataset';
  readonly id: number;
  readonly attrs: readonly Attribute[];
  readonly type: DataType;
  readonly shape: Shape;
  /** `Infinity` on an unlimited axis. */
  readonly maxShape: Shape;
  readonly chunks: readonly number[] | undefined;
  readonly filters: readonly StoredFilter[];
  /** The stored fill value, where the type is flat and the file sets one. */
  readonly fill?: Uint8Array;
  readonly committed?: Values['committed'];
}

/** An object without its links or data. */
export type Header = (
  | DatasetHeader
  | { readonly kind: 'group'; readonly id: number; readonly attrs: readonly Attribute[] }
  | {
      readonly kind: 'datatype';
      readonly id: number;
      readonly attrs: readonly Attribute[];
      readonly type: DataType;
    }
) & {
  readonly hasComment?: boolean;
};

/** A link with its target's id, or with the reason that it leads nowhere. */
export type StoredLink = { readonly name: string; readonly symlink?: Symlink } & (
  | { readonly id: number; readonly error?: undefined }
  | { readonly id?: undefined; readonly error: HickleError }
);

/**
 * An open file. An object's id is the address of its header, which is what a reference holds, so
 * both engines agree on it; objects in other files get negative ids. Calls may overlap. Each
 * spends from its job before it allocates, and none recurses on the depth of the file.
 */
export interface Reader {
  readonly rootId: number;
  /** Unchunked data of up to this many bytes is known to lie under a checksum. */
  readonly checksummedBytes?: number;
  /** The bytes before the superblock, where MATLAB keeps its banner. Usually none. */
  userBlock(): Promise<Uint8Array>;
  header(id: number, job: Job): Promise<Header>;
  /** In creation order where the group records it, else by name. */
  links(id: number, job: Job): Promise<StoredLink[]>;
  /** One link, found through the group's index. */
  link(id: number, name: string, job: Job): Promise<StoredLink | undefined>;
  /** The bytes that a dataset takes in the file, or undefined where the engine cannot tell. */
  storedSize(id: number, job: Job): Promise<number | undefined>;
  /** The places in its grid of the chunks that a dataset has stored, where the engine can tell. */
  storedChunks?(id: number, job: Job): Promise<(readonly number[])[] | undefined>;
  /**
   * The object and all beneath it, with data, as a fresh graph with one node per id. With
   * `followReferences`, the targets of references in data and attributes are read too.
   */
  readTree(id: number, options: { followReferences: boolean }, job: Job): Promise<Node>;
  /** One range per axis, so none for a scalar. The result keeps the rank. */
  readSlice(id: number, ranges: readonly Range[], job: Job): Promise<Values>;
  /** The same of one field of records, for an engine that can leave the others out. */
  readField?(
    id: number,
    ranges: readonly Range[],
    field: readonly number[],
    job: Job,
  ): Promise<Values>;
  /** Frees the engine's resources. The source stays open. */
  close(): Promise<void>;
}

export interface OpenOptions {
  /** The folder inside which links, external storage and virtual datasets may open other files. */
  readonly externalFolder?: string;
  /** Filter plugins from the caller, by name: the bytes of each `.so` file, or its URL. */
  readonly plugins?: Readonly<Record<string, Uint8Array | URL | string>>;
  /** For the direct engine: who reads the objects of a tree that it cannot. */
  readonly fallback?: Fallback;
}

/** Opens the file with another engine. `reason` is the `UNSUPPORTED` error that calls for it. */
export type Fallback = (reason: HickleError) => Promise<Reader>;

export interface WriteOptions extends Pick<OpenOptions, 'plugins'> {
  readonly userBlock?: Uint8Array;
}

/** Turns nodes into HDF5 and back. A valid file that it does not cover is `UNSUPPORTED`. */
export interface Engine {
  open(source: Source, options: OpenOptions, job: Job): Promise<Reader>;
  /** Writes a whole file and finishes the sink. On failure the caller aborts the sink. */
  write(root: GroupNode, sink: Sink, options: WriteOptions, job: Job): Promise<void>;
}

/** Changes the object at `path`. Where that is missing, it and its parents become new groups. */
export interface UpdateEdit {
  readonly kind: 'update';
  readonly path: readonly string[];
  /** Added, or replacing those of the same name. */
  readonly attrs: readonly Attribute[];
  readonly removedAttrs?: readonly string[];
  /** For a group: added or replaced; removed without a `node`. */
  readonly links: readonly { readonly name: string; readonly node?: Node }[];
}

/** Changes the elements of the dataset at `path`. They have its type, and hold no references. */
export type DataEdit = { readonly path: readonly string[] } & (
  | {
      /** Appends along axis 0, whose upper bound is lifted if it has one. */
      readonly kind: 'extend';
      readonly rows: Values;
    }
  | {
      /** Overwrites a region: one range for each axis, and `data` in C order. */
      readonly kind: 'write';
      readonly ranges: readonly Range[];
      readonly data: Data;
    }
  | {
      /** Applies the filters that `extend` left off the last chunks. No value changes. */
      readonly kind: 'finish';
    }
);

/**
 * One change to an existing file. `path` is link names from the root. Engines take a list of edits
 * and apply them in order. A new link or reference can lead to a node of the same or an earlier
 * edit, or through `storedNode` to an object that the file had before the list.
 */
export type Edit = UpdateEdit | DataEdit;
