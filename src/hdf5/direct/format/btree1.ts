// HDF5 File Format Specification, III.A.1 "Version 1 B-trees". Only read.
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { signature } from '../io/numbers.ts';

const NODE = /* @__PURE__ */ signature('TREE');
const NODE_PREFIX = 24;
/** The entries that libhdf5 makes room for in a node of a chunk index, unless told otherwise. */
const CHUNK_ENTRIES = 64;

export interface Btree1Scan {
  /** 0 for the members of a group, 1 for chunks. */
  readonly type: number;
  readonly keySize: number;
  /** Whether to enter the child that lies between two keys. */
  wanted?(left: Cursor, right: Cursor): boolean;
  /** Gets each address in the lowest level, with the key before it. */
  visit(address: number, key: Cursor): void;
}

/** In key order. It recurses on the level of a node, which is one byte and falls at each step. */
export function scanBtree1(input: Input, root: number, scan: Btree1Scan): void {
  const { keySize } = scan;
  let seen: Set<number> | undefined;
  const enter = (address: number, expectedLevel?: number): void => {
    // Asking for a whole node at once spares a remote source a second request, and a guess.
    const usualSize = NODE_PREFIX + CHUNK_ENTRIES * (keySize + 8) + keySize;
    const isWhole =
      scan.type === 1 && expectedLevel !== undefined && input.contains(address, usualSize);
    const prefix = input.at(address, isWhole ? usualSize : NODE_PREFIX);
    prefix.expect(NODE, scan.type, 'a node of an index');
    const level = prefix.u8();
    if (level !== (expectedLevel ?? level)) throw damaged('an index has a loop');
    const count = prefix.u16();
    const entries = input.at(address + NODE_PREFIX, count * (keySize + 8) + keySize);
    input.each(count, () => {
      const key = entries.part(keySize);
      const child = entries.address();
      if (scan.wanted && !scan.wanted(key.copy(), entries.copy())) return;
      if (count > 1 || level > 0 || seen) {
        seen ??= new Set();
        if (seen.has(child)) throw damaged('an index has a loop');
        seen.add(child);
      }
      if (level > 0) enter(child, level - 1);
      else scan.visit(child, key);
    });
  };
  enter(root);
}
