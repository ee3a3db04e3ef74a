// HDF5 File Format Specification, III.A.1 "Version 1 B-trees". A node has no checksum, so ours follows it.
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { NO_ADDRESS, signature } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';

const NODE = /* @__PURE__ */ signature('TREE');
const NODE_PREFIX = 24;
/** The entries that libhdf5 makes room for in a node of a chunk index, unless told otherwise. */
const CHUNK_ENTRIES = 64;

export interface Btree1Scan {
  /** 0 for the members of a group, 1 for chunks. */
  readonly type: number;
  readonly keySize: number;
  /** Whether to enter the node that lies between two keys. A chunk is always visited. */
  wanted?(left: Cursor, right: Cursor): boolean;
  /** Gets each address in the lowest level, with the key before it. */
  visit(address: number, key: Cursor): void;
}

function chunkNodeSize(keySize: number): number {
  return NODE_PREFIX + CHUNK_ENTRIES * (keySize + 8) + keySize;
}

/** In key order. */
export function scanBtree1(input: Input, root: number, scan: Btree1Scan): void {
  scanNode(input, root, scan, undefined, undefined);
}

/** It recurses on the level of a node, which is one byte and falls at each step. */
function scanNode(
  input: Input,
  address: number,
  scan: Btree1Scan,
  expectedLevel: number | undefined,
  seen: Set<number> | undefined,
): void {
  const { keySize } = scan;
  // Asking for a whole node at once spares a remote source a second request, and a guess.
  const usualSize = chunkNodeSize(keySize);
  if (input.file.sealed) input.guarded(address, usualSize, 'a node of an index');
  const isWhole =
    scan.type === 1 && expectedLevel !== undefined && input.contains(address, usualSize);
  const prefix = input.at(address, isWhole ? usualSize : NODE_PREFIX);
  prefix.expect(NODE, scan.type, 'a node of an index');
  const level = prefix.bytes[prefix.at];
  if (level !== (expectedLevel ?? level)) throw damaged('an index has a loop');
  const count = prefix.view.getUint16(prefix.at + 1, true);
  const entries = input.at(address + NODE_PREFIX, count * (keySize + 8) + keySize);
  // The whole tree of a small group: nothing is left to choose, or to meet twice.
  if (level === 0 && count === 1 && !seen && !scan.wanted) {
    const key = entries.part(keySize);
    scan.visit(entries.address(), key);
  } else scanEntries(input, entries, count, scan, level, seen ?? new Set());
}

function scanEntries(
  input: Input,
  entries: Cursor,
  count: number,
  scan: Btree1Scan,
  level: number,
  seen: Set<number>,
): void {
  const areChunks = level === 0 && scan.type === 1;
  input.each(count, () => {
    const key = entries.part(scan.keySize);
    const child = entries.address();
    if (!areChunks && scan.wanted && !scan.wanted(key.copy(), entries.copy())) return;
    if (seen.has(child)) throw damaged('an index has a loop');
    seen.add(child);
    if (level > 0) scanNode(input, child, scan, level - 1, seen);
    else scan.visit(child, key);
  });
}

/**
 * Writes a whole index of chunks, and returns the address of its root. `putKey` writes the key
 * before a chunk, or for `chunks.length` the key after the last.
 */
export function putChunkBtree1(
  out: Output,
  chunks: readonly { readonly address: number }[],
  keySize: number,
  putKey: (place: number) => void,
): number {
  const size = chunkNodeSize(keySize);
  let children = chunks.map(({ address }, first) => ({ address, first }));
  for (let level = 0; level === 0 || children.length > 1; level++) {
    const below = children;
    const length = Math.ceil(below.length / CHUNK_ENTRIES);
    children = Array.from({ length }, (_, place) => {
      const [start, stop] = [place, place + 1].map((i) => Math.floor((below.length * i) / length));
      const address = out.begin();
      out.u32(NODE);
      out.u16(1 | (level << 8));
      out.u16(stop - start);
      out.u64(place > 0 ? address - size - 4 : NO_ADDRESS);
      out.u64(place < length - 1 ? address + size + 4 : NO_ADDRESS);
      for (const child of below.slice(start, stop)) {
        putKey(child.first);
        out.u64(child.address);
      }
      putKey(below[stop]?.first ?? chunks.length);
      // libhdf5 reads and writes whole nodes.
      out.reserve(address + size - out.address);
      out.checksum();
      return { address, first: below[start].first };
    });
  }
  return children[0].address;
}
