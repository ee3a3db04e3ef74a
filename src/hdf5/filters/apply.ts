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

/**
 * The chunk's elements: exactly `bounds[0]` bytes. They are in `into` where the last step could
 * write there, and may otherwise be part of the input.
 */
export async function undoFilters(
  { bytes: stored, filterMask }: FilteredChunk,
  filters: readonly StoredFilter[],
  bounds: readonly number[],
  codecs: Codecs,
  into?: Uint8Array,
): Promise<Uint8Array> {
  let bytes = stored;
  for (let place = filters.length - 1; place >= 0; place--) {
    if ((filterMask >>> place) & 1) {
      // No writer may skip a checksum, so a mask that says so must not switch it off.
      if (filters[place].id === FLETCHER32) throw damagedChunk('lacks its fletcher32 checksum');
      continue;
    }
    const limit = bounds[place];
    const allocate = (length: number): Uint8Array => {
      if (length > limit) throw damagedChunk(`expands past its size of ${bounds[0]} bytes`);
      return place === 0 && length === into?.length ? into : byteRange(allocateBytes(length));
    };
    const { parameters } = filters[place];
    bytes = await requireFilter(filters[place]).decode(bytes, {
      parameters,
      limit,
      codecs,
      allocate,
    });
  }
  if (bytes.length === bounds[0]) return bytes;
  throw damagedChunk(`holds ${bytes.length} bytes where ${bounds[0]} belong`);
}
