import { HickleError } from '../../common/errors.ts';
import type { DataType } from '../datatype.ts';
import type { StoredFilter } from '../engine.ts';
import { type Chunking, elementCount } from '../node.ts';
import { filterOf } from './apply.ts';
import { DEFAULT_GZIP_LEVEL } from './gzip.ts';
import { FLETCHER32, filterName, GZIP, LZF, SCALEOFFSET, SHUFFLE } from './names.ts';
import { scalingParameters } from './scaleoffset.ts';

export { filterName };

/** A filter to write. An optional one may be skipped for a chunk, as that chunk's mask says. */
export type PipelineFilter = StoredFilter & { readonly optional: boolean };

/** What h5py records before the chunk size: the versions of its filter and of the LZF format. */
const LZF_VERSIONS = [4, 0x105];

function checkWhole(option: string, value: number, max: number): number {
  if (Number.isInteger(value) && value >= 0 && value <= max) return value;
  const message = `${option} must be a whole number from 0 to ${max}, not ${value}.`;
  throw new HickleError('INVALID_ARGUMENT', message);
}

/**
 * The filters that h5py would store for these options, in its order. scaleoffset is left out for
 * a type that it does not cover, which is then stored exactly.
 */
export function pipelineFor(chunking: Chunking, type: DataType): PipelineFilter[] {
  const { compression, level = DEFAULT_GZIP_LEVEL, scaleoffset } = chunking;
  const count = elementCount(chunking.chunks);
  const filters: PipelineFilter[] = [];
  const add = (id: number, parameters: number[]): void => {
    filters.push({ id, name: filterName(id), parameters, optional: id !== FLETCHER32 });
  };
  if (scaleoffset !== undefined) {
    const factor = checkWhole('scaleoffset', scaleoffset, 2 ** 31 - 1);
    const parameters = scalingParameters(type, factor, count);
    if (parameters) add(SCALEOFFSET, parameters);
  }
  if (chunking.shuffle) add(SHUFFLE, [type.size]);
  if (compression === 'gzip') add(GZIP, [checkWhole('The gzip level', level, 9)]);
  else if (compression === 'lzf') add(LZF, [...LZF_VERSIONS, count * type.size]);
  else if (compression !== undefined) {
    const message = `The direct engine cannot write ${compression}. Use engine 'auto' or 'wasm'.`;
    throw new HickleError('UNSUPPORTED', message);
  }
  if (chunking.fletcher32) add(FLETCHER32, []);
  return filters;
}

export function canDecode(filters: readonly StoredFilter[]): boolean {
  return filters.every(({ id }) => filterOf(id) !== undefined);
}

/** scaleoffset works on elements, so it cannot follow a filter that has rearranged them. */
export function canEncode(filters: readonly StoredFilter[]): boolean {
  return canDecode(filters) && filters.every(({ id }, place) => id !== SCALEOFFSET || place === 0);
}
