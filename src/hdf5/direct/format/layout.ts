// HDF5 File Format Specification, IV.A.2.i "The Data Layout Message".
import { type DataType, isFlat } from '../../datatype.ts';
import type { Shape } from '../../node.ts';
import { elementCount } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import { widthOf } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import { MERGE_PERCENT, SPLIT_PERCENT } from './btree2.ts';
import { beginMessage, LAYOUT, MESSAGE_PREFIX } from './object-header.ts';

export const COMPACT = 0;
export const CONTIGUOUS = 1;
export const CHUNKED = 2;
export const VIRTUAL = 3;
/** Unchunked data of up to this size lies right after its header, and has a checksum. */
export const LARGEST_COMPACT = 4096;

/** A dataset's only chunk needs no index, and implicit chunks lie end to end without one. */
export type ChunkIndex =
  | { readonly kind: 'btree1' | 'implicit' | 'fixed-array' | 'extensible-array' }
  | { readonly kind: 'btree2'; readonly nodeSize: number }
  | { readonly kind: 'single'; readonly filtered?: { size: number; filterMask: number } };

export interface ChunkedLayout {
  readonly class: typeof CHUNKED;
  readonly address: number;
  readonly chunks: readonly number[];
  readonly elementSize: number;
  readonly index: ChunkIndex;
  /** Chunks that reach past the dataset's shape are stored without filters. */
  readonly hasUnfilteredEdges?: boolean;
  /** From version 5 on, the size of a filtered chunk always takes 8 bytes in the index. */
  readonly hasWideSizes?: boolean;
}

export interface VirtualLayout {
  readonly class: typeof VIRTUAL;
  /** Of the list of its sources, in the global heap. */
  readonly heapId: Cursor;
}

export type Layout =
  | { readonly class: typeof COMPACT; readonly data: Uint8Array }
  | { readonly class: typeof CONTIGUOUS; readonly address: number; readonly size?: number }
  | VirtualLayout
  | ChunkedLayout;

const SINGLE_CHUNK = 1;
const BTREE_2 = 5;
/** The indexes of the kinds 2 to 4, and the bytes of their parameters, which their headers repeat. */
const ARRAY_INDEXES = [
  ['implicit', 0],
  ['fixed-array', 1],
  ['extensible-array', 5],
] as const;
const UNFILTERED_EDGES = 1;
const SINGLE_IS_FILTERED = 2;

export function readLayout(cursor: Cursor): Layout {
  const version = cursor.u8();
  if (version < 1 || version > 5) throw damaged('a data layout is malformed');
  if (version < 3) return readFirstLayout(cursor);
  switch (cursor.u8()) {
    case COMPACT:
      return { class: COMPACT, data: cursor.take(cursor.u16()) };
    case CONTIGUOUS:
      return { class: CONTIGUOUS, address: cursor.address(), size: cursor.u64() };
    case CHUNKED:
      return version === 3 ? readEarlyChunked(cursor) : readChunked(cursor, version);
    case VIRTUAL:
      return { class: VIRTUAL, heapId: cursor.part(12) };
    default:
      throw damaged('a data layout is malformed');
  }
}

/** Versions 1 and 2, of HDF5 before 1.6.3. They do not give the size of contiguous data. */
function readFirstLayout(cursor: Cursor): Layout {
  const length = cursor.u8();
  const layoutClass = cursor.part(6).u8();
  if (layoutClass === COMPACT) {
    cursor.skip(4 * length);
    return { class: COMPACT, data: cursor.take(cursor.u32()) };
  }
  const address = cursor.address();
  if (layoutClass === CONTIGUOUS) return { class: CONTIGUOUS, address };
  if (layoutClass !== CHUNKED) throw damaged('a data layout is malformed');
  return chunked(address, readLengths(cursor, length, 4), { kind: 'btree1' });
}

function readEarlyChunked(cursor: Cursor): ChunkedLayout {
  const length = cursor.u8();
  const address = cursor.address();
  return chunked(address, readLengths(cursor, length, 4), { kind: 'btree1' });
}

function readChunked(cursor: Cursor, version: number): ChunkedLayout {
  const flags = cursor.u8();
  const lengths = readLengths(cursor, cursor.u8(), cursor.u8());
  const index = readIndex(cursor, flags);
  return {
    ...chunked(cursor.address(), lengths, index),
    hasUnfilteredEdges: (flags & UNFILTERED_EDGES) !== 0,
    hasWideSizes: version === 5,
  };
}

function readIndex(cursor: Cursor, flags: number): ChunkIndex {
  const code = cursor.u8();
  if (code < SINGLE_CHUNK || code > BTREE_2) throw damaged('a data layout is malformed');
  if (code === BTREE_2) return { kind: 'btree2', nodeSize: cursor.part(6).u32() };
  if (code === SINGLE_CHUNK) {
    const filtered =
      flags & SINGLE_IS_FILTERED ? { size: cursor.u64(), filterMask: cursor.u32() } : undefined;
    return { kind: 'single', filtered };
  }
  const [kind, parameterBytes] = ARRAY_INDEXES[code - 2];
  cursor.skip(parameterBytes);
  return { kind };
}

function readLengths(cursor: Cursor, length: number, width: number): number[] {
  const lengths = Array.from({ length }, () => cursor.uint(width));
  if (length < 2 || width > 8 || lengths.includes(0)) throw damaged('a chunk shape is malformed');
  return lengths;
}

function chunked(address: number, lengths: number[], index: ChunkIndex): ChunkedLayout {
  const elementSize = lengths.pop() as number;
  return { class: CHUNKED, address, chunks: lengths, elementSize, index };
}

/** Whether our checksum follows contiguous data: it is small, or cannot have the fletcher32 filter. */
export function isGuarded(type: DataType, shape: Shape): boolean {
  return elementCount(shape) * type.size <= LARGEST_COMPACT || shape?.length === 0 || !isFlat(type);
}

export const EMPTY_LAYOUT_SIZE: number = MESSAGE_PREFIX + 4;
export const CONTIGUOUS_SIZE: number = MESSAGE_PREFIX + 18;

/** For a dataset without elements. Others are never compact, since jsfive cannot read that layout. */
export function putEmptyLayout(out: Output): void {
  beginMessage(out, LAYOUT, 4);
  out.u32(3 | (COMPACT << 8));
}

export function putContiguousLayout(out: Output, address: number, size: number): void {
  beginMessage(out, LAYOUT, 18);
  out.u16(3 | (CONTIGUOUS << 8));
  out.u64(address);
  out.u64(size);
}

export function putChunkedLayout(out: Output, layout: ChunkedLayout): void {
  const { index } = layout;
  const filtered = index.kind === 'single' ? index.filtered : undefined;
  const lengths = [...layout.chunks, layout.elementSize];
  if (index.kind === 'btree1') {
    beginMessage(out, LAYOUT, 11 + 4 * lengths.length);
    out.put(Uint8Array.of(3, CHUNKED, lengths.length));
    out.u64(layout.address);
    for (const length of lengths) out.u32(length);
    return;
  }
  const width = widthOf(Math.max(...lengths));
  const indexBytes = index.kind === 'btree2' ? 6 : filtered ? 12 : 0;
  beginMessage(out, LAYOUT, 14 + lengths.length * width + indexBytes);
  out.put(Uint8Array.of(4, CHUNKED, filtered ? SINGLE_IS_FILTERED : 0, lengths.length, width));
  for (const length of lengths) out.uint(length, width);
  out.u8(index.kind === 'btree2' ? BTREE_2 : SINGLE_CHUNK);
  if (index.kind === 'btree2') {
    out.u32(index.nodeSize);
    out.u8(SPLIT_PERCENT);
    out.u8(MERGE_PERCENT);
  } else if (filtered) {
    out.u64(filtered.size);
    out.u32(filtered.filterMask);
  }
  out.u64(layout.address);
}
