import type { Bytes } from '../../common/bytes.ts';
import { chooseChunks } from '../../hdf5/chunks/shape.ts';
import { isFlat } from '../../hdf5/datatype.ts';
import { type Chunking, elementCount, type Filters, type Values } from '../../hdf5/node.ts';

/** What the caller asked of the datasets of a dump. */
export interface StorageChoice extends Filters {
  readonly chunks?: readonly number[] | true;
}

// Below this, a chunk index costs more than a filter saves, and the header's checksum covers it.
const TINY_BYTES = 1024;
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
  if (!shape?.length || !isFlat(type)) return undefined;
  if (!growable && elementCount(shape) * type.size <= TINY_BYTES) return undefined;

  const asked = choice.chunks === true || type.class === 'string' ? undefined : choice.chunks;
  const clipped =
    asked?.length === shape.length
      ? asked.map((length, axis) =>
          growable && axis === 0 ? length : Math.min(length, Math.max(shape[axis], 1)),
        )
      : undefined;
  const usable = clipped && elementCount(clipped) * type.size <= MAX_CHUNK_BYTES;
  const scalable = type.class === 'integer' || (type.class === 'float' && type.size >= 4);
  return {
    chunks: usable ? clipped : chooseChunks(shape, type.size, { growable }),
    growable,
    compression: choice.compression,
    level: choice.level,
    shuffle: choice.shuffle && type.size > 1,
    fletcher32: choice.fletcher32,
    scaleoffset: scalable && type.size <= 8 ? choice.scaleoffset : undefined,
  };
}

export function byteLengthOf({ data }: Values): number {
  return (data as Bytes).byteLength ?? 0;
}
