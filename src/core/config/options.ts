import type { JobOptions } from '../../common/job.ts';
import type { Compression } from '../../hdf5/node.ts';
import type { StorageOptions } from '../../storage/options.ts';
import type { Loader } from '../loader/loader.ts';
import type { Schema } from '../schema/check.ts';

/** Options of every call. */
export interface CommonOptions extends JobOptions, Pick<StorageOptions, 's3'> {
  /** The HDF5 group of the entry. Default `/`. */
  path?: string;
  /** Loaders for this call, tried before all others. */
  loaders?: readonly Loader[];
  /** Forces an engine. The default, `auto`, picks the faster one that can do the job. */
  engine?: 'auto' | 'wasm' | 'direct';
  /** h5wasm filter plugins by name, as bytes or URLs. Node has the usual ones built in. */
  plugins?: Readonly<Record<string, Uint8Array | URL | string>>;
}

/** How values are stored. */
export interface WriteOptions {
  /** `gzip` and `lzf` open in any h5py; the others need a plugin there, except `szip`. */
  compression?: Compression;
  /** The compressor's effort: 0 to 9 for gzip (default 4) and blosc, 1 to 9 for bzip2, 1 to 22 for zstd. */
  level?: number;
  /** Groups the bytes of elements before compressing. On with gzip and lzf unless turned off. */
  shuffle?: boolean;
  /** Adds a checksum to each chunk. */
  fletcher32?: boolean;
  /** As in h5py. For floats it is lossy: the decimal digits to keep. For integers, the bits. */
  scaleoffset?: number;
  /** The chunk shape for arrays of that rank, or true for a chosen one. */
  chunks?: readonly number[] | true;
  /** `hickle` (default) loads back exactly. `plain` is ordinary HDF5, for readers without hickle. */
  layout?: 'hickle' | 'plain';
  /** Stores each large collection of small values in one piece, and like records by column. */
  pack?: boolean;
  /** Leaves out functions and other values that cannot be saved, with a warning each. */
  skipUnsupported?: boolean;
  /** Copies the arrays at the call, so that they may change at once. Up to 4 MiB always are. */
  snapshot?: boolean;
}

/** Options of `dumps`. */
export interface DumpsOptions extends CommonOptions, WriteOptions {
  /** A zod schema that the value must match. Its codecs are encoded. */
  schema?: Schema;
  /** HDF5 attributes for the group at `path`. */
  attrs?: Record<string, unknown>;
}

/** Options of `dump`. */
export interface DumpOptions extends DumpsOptions, Pick<StorageOptions, 'fsync' | 'lockTimeout'> {
  /** `w` replaces the file (default), `x` fails if it exists, `a` adds an entry at `path`. */
  mode?: 'w' | 'x' | 'a';
}

/** Options for reading a file. */
export interface ReadOptions extends CommonOptions, Pick<StorageOptions, 'headers' | 'fetch'> {
  /** Leaves other tools' conventions (MATLAB, pandas, PyTables, netCDF, AnnData) undecoded. */
  raw?: boolean;
  /** Gives Dates for netCDF variables whose units are such as `days since 1970-01-01`. */
  decodeTimes?: boolean;
  /** The folder inside which the file may open other files that it links to. */
  externalFolder?: string;
}

/** Options of `load`. */
export interface LoadOptions<S extends Schema | undefined = Schema | undefined>
  extends ReadOptions {
  /** A zod schema that checks the value and types the result. */
  schema?: S;
}

/** Options of `open`. With `mode: 'a'`, those for writing are the defaults of each commit. */
export interface OpenOptions
  extends ReadOptions,
    WriteOptions,
    Pick<StorageOptions, 'fsync' | 'lockTimeout'> {
  /** `r` reads (default); `a` also writes, and creates the file if it is missing. */
  mode?: 'r' | 'a';
}
