// Which filters a dataset is written with, and with what parameters, for both engines.
import { HickleError } from '../../common/errors.ts';
import type { DataType } from '../datatype.ts';
import type { StoredFilter } from '../engine.ts';
import { type Chunking, elementCount } from '../node.ts';
import { scalingParameters } from './formats/scaleoffset-parameters.ts';
import {
  BITGROOM,
  BITROUND,
  BITSHUFFLE,
  BLOSC,
  BLOSC_CODECS,
  BZIP2,
  DEFAULT_GZIP_LEVEL,
  FLETCHER32,
  filterName,
  GZIP,
  LZ4,
  LZF,
  NBIT,
  SCALEOFFSET,
  SHUFFLE,
  SZIP,
  ZFP,
  ZSTD,
} from './names.ts';
import { homeOf } from './support.ts';

export { filterName };

/** A filter to write. An optional one may be skipped for a chunk, as that chunk's mask says. */
export type PipelineFilter = StoredFilter & { readonly optional: boolean };
type Choice = [id: number, parameters: number[]];

/** What each plugin records first: its own version, and that of its format. */
const LZF_VERSIONS = [4, 0x105];
const BLOSC_VERSIONS = [2, 2];
/** Raw output, nearest-neighbour coding and k-13, as H5Pset_szip chooses them. */
const SZIP_OPTIONS = 128 | 32 | 1;
const [SZIP_LITTLE_ENDIAN, SZIP_BIG_ENDIAN] = [8, 16];
const SZIP_BLOCK = 8;
const SZIP_LONGEST_LINE = 128 * SZIP_BLOCK;

function checkWhole(option: string, value: number, max: number): number {
  if (Number.isInteger(value) && value >= 0 && value <= max) return value;
  const message = `${option} must be a whole number from 0 to ${max}, not ${value}.`;
  throw new HickleError('INVALID_ARGUMENT', message);
}

/** szip takes only numbers, and a block of them at least. */
function szipFor(type: DataType, chunks: readonly number[]): Choice | undefined {
  const number = type.class === 'enum' ? type.base : type;
  const count = elementCount(chunks);
  if (!('bigEndian' in number) || ![1, 2, 4, 8].includes(type.size) || count < SZIP_BLOCK) return;
  const row = chunks[chunks.length - 1];
  const line = Math.min(row < SZIP_BLOCK ? count : row, SZIP_LONGEST_LINE);
  const order = number.bigEndian ? SZIP_BIG_ENDIAN : SZIP_LITTLE_ENDIAN;
  return [SZIP, [SZIP_OPTIONS | order, SZIP_BLOCK, 8 * type.size, line]];
}

function compressorFor(chunking: Chunking, type: DataType, isScaled: boolean): Choice | undefined {
  const { compression, level, chunks } = chunking;
  const bytes = elementCount(chunks) * type.size;
  const blosc = (codec: number): Choice => {
    const { size } = type.class === 'array' ? type.base : type;
    // The 1 asks for blosc's own byte shuffle.
    return [BLOSC, [...BLOSC_VERSIONS, size > 255 ? 1 : size, bytes, level ?? 5, 1, codec]];
  };
  switch (compression) {
    case undefined:
      return undefined;
    case 'gzip':
      return [GZIP, [checkWhole('The gzip level', level ?? DEFAULT_GZIP_LEVEL, 9)]];
    case 'lzf':
      return [LZF, [...LZF_VERSIONS, bytes]];
    case 'zstd':
      return [ZSTD, [level ?? 3]];
    case 'lz4':
      return [LZ4, [0]];
    case 'blosc':
      return blosc(BLOSC_CODECS.blosclz);
    case 'blosc:lz4':
      return blosc(BLOSC_CODECS.lz4);
    case 'blosc:zstd':
      return blosc(BLOSC_CODECS.zstd);
    case 'bzip2':
      return [BZIP2, [level ?? 9]];
    case 'szip':
      return (isScaled ? undefined : szipFor(type, chunks)) ?? [GZIP, [DEFAULT_GZIP_LEVEL]];
  }
}

/**
 * The filters that h5py would store for these options, in its order. scaleoffset is left out for
 * a type that it does not cover, which is then stored exactly.
 */
export function pipelineFor(chunking: Chunking, type: DataType): PipelineFilter[] {
  const { scaleoffset } = chunking;
  const choices: Choice[] = [];
  if (scaleoffset !== undefined) {
    const factor = checkWhole('scaleoffset', scaleoffset, 2 ** 31 - 1);
    const parameters = scalingParameters(type, factor, elementCount(chunking.chunks));
    if (parameters) choices.push([SCALEOFFSET, parameters]);
  }
  const compressor = compressorFor(chunking, type, choices.length > 0);
  if (chunking.shuffle) choices.push([SHUFFLE, [type.size]]);
  if (compressor) choices.push(compressor);
  if (chunking.fletcher32) choices.push([FLETCHER32, []]);
  return choices.map(([id, parameters]) => ({
    id,
    name: filterName(id),
    parameters,
    optional: id !== FLETCHER32,
  }));
}

/** A filter that works on elements cannot follow one that has rearranged them. */
export function canEncode(filters: readonly StoredFilter[]): boolean {
  const fits = ({ id }: StoredFilter, place: number): boolean =>
    homeOf(id) !== undefined &&
    ![BITSHUFFLE, BITGROOM, BITROUND].includes(id) &&
    (place === 0 || ![SCALEOFFSET, NBIT, ZFP].includes(id));
  return filters.every(fits);
}
