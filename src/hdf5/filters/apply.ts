import { allocateBytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { StoredFilter } from '../engine.ts';
import type { Codecs } from './codecs.ts';
import { damagedChunk, type Filter } from './filter.ts';
import { fletcher32 } from './fletcher32.ts';
import { gzip } from './gzip.ts';
import { lzf } from './lzf.ts';
import { FLETCHER32, GZIP, LZF, SCALEOFFSET, SHUFFLE } from './names.ts';
import { scaleoffset } from './scaleoffset.ts';
import { shuffle } from './shuffle.ts';

/** A chunk's size is stored in 32 bits. */
export const MAX_CHUNK_BYTES = 2 ** 32 - 1;
/** A chunk's mask has one bit for each filter. */
const MAX_FILTERS = 32;

const FILTERS: Readonly<Record<number, Filter>> = {
  [GZIP]: gzip,
  [SHUFFLE]: shuffle,
  [FLETCHER32]: fletcher32,
  [SCALEOFFSET]: scaleoffset,
  [LZF]: lzf,
};

export function filterOf(id: number): Filter | undefined {
  return FILTERS[id];
}

function requireFilter({ id, name }: StoredFilter): Filter {
  const filter = filterOf(id);
  if (filter) return filter;
  const message = `The direct engine has no filter ${quote(name)}. Use engine 'auto' or 'wasm'.`;
  throw new HickleError('UNSUPPORTED', message);
}

/** A chunk as a file holds it. Bit `i` of the mask is set where filter `i` was skipped. */
export interface FilteredChunk {
  readonly bytes: Uint8Array;
  readonly filterMask: number;
}

export async function applyFilters(
  chunk: Uint8Array,
  filters: readonly StoredFilter[],
  codecs: Codecs,
): Promise<FilteredChunk> {
  let bytes = chunk;
  let filterMask = 0;
  let planes = 1;
  for (let place = 0; place < filters.length; place++) {
    const { id, parameters } = filters[place];
    const result = await requireFilter(filters[place]).encode(bytes, {
      parameters,
      planes,
      codecs,
    });
    if (result) bytes = result;
    else filterMask += 2 ** place;
    planes = id === SHUFFLE ? parameters[0] : 1;
  }
  return { bytes, filterMask };
}

/** The most bytes that a chunk of `size` can have before each filter, and after the last. */
export function sizeBounds(filters: readonly StoredFilter[], size: number): number[] {
  if (filters.length > MAX_FILTERS) throw damagedChunk(`has ${filters.length} filters`);
  // However many filters a file stacks up, they get no more room than this.
  const ceiling = Math.min(2 * size + 4096, MAX_CHUNK_BYTES);
  const bounds = [size];
  for (const filter of filters) {
    bounds.push(Math.min(requireFilter(filter).bound(bounds[bounds.length - 1]), ceiling));
  }
  return bounds;
}

/** Where `undoFilters` may write, so that it need not allocate. */
export interface Workspace {
  /** The chunk's final place. The stored bytes may lie in it. */
  readonly into?: Uint8Array;
  /** Space that stays the caller's until it has used the result. Asked for once at most. */
  scratch?(length: number): Uint8Array;
}

/** The chunk's elements, exactly `bounds[0]` bytes: in the workspace, the input or a new buffer. */
export async function undoFilters(
  { bytes: stored, filterMask }: FilteredChunk,
  filters: readonly StoredFilter[],
  bounds: readonly number[],
  codecs: Codecs,
  workspace: Workspace = {},
): Promise<Uint8Array> {
  const { into } = workspace;
  let { scratch } = workspace;
  let bytes = stored;
  for (let place = filters.length - 1; place >= 0; place--) {
    const { parameters } = filters[place];
    if ((filterMask >>> place) & 1) continue;
    const limit = bounds[place];
    const allocate = (length: number): Uint8Array => {
      if (length > limit) throw damagedChunk(`expands past its size of ${bounds[0]} bytes`);
      if (place === 0 && length === into?.length && bytes.buffer !== into.buffer) return into;
      const space = scratch ? scratch(length) : byteRange(allocateBytes(length));
      scratch = undefined;
      return space;
    };
    const step = { parameters, limit, codecs, allocate };
    bytes = await requireFilter(filters[place]).decode(bytes, step);
  }
  if (bytes.length === bounds[0]) return bytes;
  throw damagedChunk(`holds ${bytes.length} bytes where ${bounds[0]} belong`);
}
