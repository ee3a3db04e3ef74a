import { chooseChunks } from '../../hdf5/chunks/shape.ts';
import { hasReferences, isFlat } from '../../hdf5/datatype.ts';
import type { DatasetHeader, StoredFilter } from '../../hdf5/engine.ts';
import { BLOSC_CODECS } from '../../hdf5/filters/names.ts';
import {
  type Chunking,
  COMPRESSIONS,
  type Compression,
  elementCount,
  type Filters,
  type Values,
} from '../../hdf5/node.ts';

/** What the caller asked of the datasets of a dump. */
export interface StorageChoice extends Filters {
  readonly chunks?: readonly number[] | true;
}

// Below this, a chunk index costs more than a filter saves, and the header's checksum covers it.
const TINY_BYTES = 1024;
const SHORT_BYTES = 2 ** 20;
// HDF5 records the size of a chunk in 32 bits.
const MAX_CHUNK_BYTES = 2 ** 31;

function wantsChunks(choice: StorageChoice): boolean {
  const { compression, shuffle, fletcher32, scaleoffset, chunks } = choice;
  return Boolean(compression || shuffle || fletcher32 || chunks) || scaleoffset !== undefined;
}

/**
 * The one rule for what gets chunks and filters. An option that does not suit a dataset is left
 * off it, so that no option changes what can be saved.
 */
export function chunkingFor(
  { type, shape }: Pick<Values, 'type' | 'shape'>,
  choice: StorageChoice,
  growable = false,
): Chunking | undefined {
  if (!growable && !wantsChunks(choice)) return undefined;
  if (!shape?.length || (growable ? hasReferences(type) : !isFlat(type))) return undefined;
  if (!growable && elementCount(shape) * type.size <= TINY_BYTES) return undefined;

  const asked = choice.chunks === true || type.class === 'string' ? undefined : choice.chunks;
  const clipped =
    asked?.length === shape.length
      ? asked.map((length, axis) =>
          growable && axis === 0 ? length : Math.min(length, Math.max(shape[axis], 1)),
        )
      : undefined;
  const usable = clipped && elementCount(clipped) * type.size <= MAX_CHUNK_BYTES;
  // Small chunks suit an array that starts short and grows by a few rows at a time.
  const isShort = elementCount(shape) * type.size <= SHORT_BYTES;
  const scalable = type.class === 'integer' || (type.class === 'float' && type.size >= 4);
  return {
    chunks: usable ? clipped : chooseChunks(shape, type.size, { growable: growable && isShort }),
    growable,
    compression: choice.compression,
    level: choice.level,
    shuffle: choice.shuffle && type.size > 1,
    fletcher32: choice.fletcher32,
    scaleoffset: scalable && type.size <= 8 ? choice.scaleoffset : undefined,
  };
}

const OTHER_FILTERS: readonly string[] = ['shuffle', 'fletcher32', 'scaleoffset'];
/** Which of a compressor's parameters is its level. */
const LEVEL_AT: Partial<Record<string, number>> = { gzip: 0, zstd: 0, bzip2: 0, blosc: 4 };

/** The option that writes this filter, if it is a compressor. */
function compressionOf({ name, parameters }: StoredFilter): Compression | undefined {
  const codec = name === 'blosc' ? parameters[6] : undefined;
  if (codec === BLOSC_CODECS.lz4 || codec === BLOSC_CODECS.lz4hc) return 'blosc:lz4';
  if (codec === BLOSC_CODECS.zstd) return 'blosc:zstd';
  return COMPRESSIONS.find((compression) => compression === name);
}

/** The name of a dataset's filter that we can read but not write. */
export function unwritableFilter({ filters }: DatasetHeader): string | undefined {
  return filters.find((filter) => !compressionOf(filter) && !OTHER_FILTERS.includes(filter.name))
    ?.name;
}

/** The options that store a dataset again as it is now, with no further loss of precision. */
export function storedChoice(header: DatasetHeader): StorageChoice {
  const has = (wanted: string): boolean => header.filters.some(({ name }) => name === wanted);
  const compressor = header.filters.find(compressionOf);
  const compression = compressor ? compressionOf(compressor) : unwritableFilter(header) && 'gzip';
  return {
    compression: compression as Compression | undefined,
    level: compressor?.parameters[LEVEL_AT[compressor.name] ?? -1],
    shuffle: has('shuffle'),
    fletcher32: has('fletcher32'),
    scaleoffset: has('scaleoffset') && header.type.class === 'integer' ? 0 : undefined,
    chunks: header.chunks,
  };
}
