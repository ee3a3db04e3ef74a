// HDF5 File Format Specification, III.A.2 "Version 2 B-trees". Functions here recurse on the
// depth of a tree, which is bounded.
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { NO_ADDRESS, powerOfTwoAtLeast, signature, widthOf } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';

export const SPLIT_PERCENT = 100;
export const MERGE_PERCENT = 40;

const HEADER = /* @__PURE__ */ signature('BTHD');
const BRANCH = /* @__PURE__ */ signature('BTIN');
const LEAF = /* @__PURE__ */ signature('BTLF');
const HEADER_SIZE = 38;
const NODE_OVERHEAD = 10;
const DEEPEST_TREE = 32;

export interface TreeFormat {
  readonly type: number;
  readonly recordSize: number;
  readonly nodeSize: number;
}

export interface Pointer {
  readonly address: number;
  /** The records in the node. */
  readonly count: number;
  /** The records in the node and beneath it. */
  readonly total: number;
}

export interface Tree extends TreeFormat {
  readonly depth: number;
  readonly root: Pointer;
}

/** What follows from the format for the nodes at one depth; leaves have depth 0. */
export interface Level {
  readonly capacity: number;
  readonly totalCapacity: number;
  readonly countWidth: number;
  readonly totalWidth: number;
}

/** Small nodes, since a commit copies one at each level, that still hold a dozen records. */
export function treeFormat(type: number, recordSize: number): TreeFormat {
  return { type, recordSize, nodeSize: Math.max(512, powerOfTwoAtLeast(12 * (recordSize + 12))) };
}

export function levelOf({ nodeSize, recordSize }: TreeFormat, depth: number): Level {
  let capacity = Math.floor((nodeSize - NODE_OVERHEAD) / recordSize);
  let totalCapacity = capacity;
  let totalWidth = 0;
  const countWidth = widthOf(capacity);
  for (let level = 1; level <= depth; level++) {
    totalWidth = level > 1 ? widthOf(Math.min(totalCapacity, 2 ** 63)) : 0;
    const pointerSize = 8 + countWidth + totalWidth;
    capacity = Math.floor((nodeSize - NODE_OVERHEAD - pointerSize) / (recordSize + pointerSize));
    totalCapacity = (capacity + 1) * totalCapacity + capacity;
  }
  return { capacity, totalCapacity, countWidth, totalWidth };
}

export function readTreeHeader(input: Input, address: number, expected: TreeFormat): Tree {
  const cursor = input.at(address, HEADER_SIZE).verified('an index');
  cursor.expect(HEADER, 0, 'an index');
  const type = cursor.u8();
  const nodeSize = cursor.u32();
  const recordSize = cursor.u16();
  const depth = cursor.u16();
  if (type !== expected.type || recordSize !== expected.recordSize || depth > DEEPEST_TREE) {
    throw damaged('an index is malformed');
  }
  cursor.skip(2);
  const root = { address: cursor.address(), count: cursor.u16(), total: cursor.u64() };
  return { type, nodeSize, recordSize, depth, root };
}

export function putTreeHeader(out: Output, tree: Tree): number {
  const address = out.begin();
  out.u32(HEADER);
  out.u8(0);
  out.u8(tree.type);
  out.u32(tree.nodeSize);
  out.u16(tree.recordSize);
  out.u16(tree.depth);
  out.u8(SPLIT_PERCENT);
  out.u8(MERGE_PERCENT);
  out.u64(tree.root.address);
  out.u16(tree.root.count);
  out.u64(tree.root.total);
  out.checksum();
  return address;
}

export function readNode(
  input: Input,
  format: TreeFormat,
  { address, count }: Pointer,
  depth: number,
): { records: Cursor; children: Pointer[] } {
  const { capacity, countWidth, totalWidth } = levelOf(format, depth);
  if (!(count <= capacity)) throw damaged('a node of an index is overfull');
  const length = depth > 0 ? count + 1 : 0;
  const size = NODE_OVERHEAD + count * format.recordSize + length * (8 + countWidth + totalWidth);
  const cursor = input.at(address, size).verified('a node of an index');
  cursor.expect(depth > 0 ? BRANCH : LEAF, 0, 'a node of an index');
  if (cursor.u8() !== format.type) throw damaged('an index is malformed');
  const records = cursor.part(count * format.recordSize);
  const children = Array.from({ length }, (): Pointer => {
    const address = cursor.address();
    const count = cursor.uint(countWidth);
    return { address, count, total: depth > 1 ? cursor.uint(totalWidth) : count };
  });
  return { records, children };
}

export function putNode(
  out: Output,
  format: TreeFormat,
  depth: number,
  count: number,
  putRecord: (index: number) => void,
  children: readonly Pointer[],
): Pointer {
  const { countWidth, totalWidth } = levelOf(format, depth);
  const address = out.begin();
  out.u32(depth > 0 ? BRANCH : LEAF);
  out.u8(0);
  out.u8(format.type);
  for (let index = 0; index < count; index++) putRecord(index);
  let total = count;
  for (const child of children) {
    out.u64(child.address);
    out.uint(child.count, countWidth);
    out.uint(child.total, totalWidth);
    total += child.total;
  }
  out.checksum();
  // libhdf5 reads and writes whole nodes.
  out.reserve(address + format.nodeSize - out.address);
  return { address, count, total };
}

/** Whether to enter a node whose records lie between these two. An absent bound is open. */
export type NodeFilter = (left: Cursor | undefined, right: Cursor | undefined) => boolean;

/** Enters the nodes that can hold a key. `compare` is negative for a record before the key. */
export function nodesWith(compare: (record: Cursor) => number): NodeFilter {
  return (left, right) => (!left || compare(left) <= 0) && (!right || compare(right) >= 0);
}

/** Visits, in order, every record of the nodes that are `wanted`, by default all. */
export function scanTree(
  input: Input,
  tree: Tree,
  visit: (record: Cursor) => void,
  wanted?: NodeFilter,
): void {
  const seen = new Set<number>();
  const enter = (pointer: Pointer, depth: number, first?: Cursor, last?: Cursor): void => {
    if (seen.has(pointer.address)) throw damaged('an index has a loop');
    seen.add(pointer.address);
    const { records, children } = readNode(input, tree, pointer, depth);
    let complete = true;
    let left = first;
    for (let index = 0; index <= pointer.count; index++) {
      const record = index < pointer.count ? records.part(tree.recordSize) : undefined;
      if (depth > 0) {
        const right = record?.copy() ?? last;
        if (wanted?.(left?.copy(), right?.copy()) !== false) {
          const descend = (child: Pointer): void => enter(child, depth - 1, left, right);
          complete = input.attempt(descend, children[index]) && complete;
        }
        left = right;
      }
      if (record) complete = input.attempt(visit, record) && complete;
    }
    input.require(complete);
  };
  if (tree.root.total > 0) enter(tree.root, tree.depth);
}

/** Writes a whole tree of sorted records, and returns the address of its header. */
export function putTree(
  out: Output,
  format: TreeFormat,
  total: number,
  putRecord: (index: number) => void,
): number {
  const build = (first: number, size: number, depth: number): Pointer => {
    if (depth === 0) return putNode(out, format, 0, size, (i) => putRecord(first + i), []);
    // Even shares keep every node about half full or more, which libhdf5's removal relies on.
    const count = Math.ceil((size + 1) / (levelOf(format, depth - 1).totalCapacity + 1));
    const startOf = (child: number): number => first + Math.floor(((size + 1) * child) / count);
    const children = Array.from({ length: count }, (_, i) =>
      build(startOf(i), startOf(i + 1) - startOf(i) - 1, depth - 1),
    );
    return putNode(out, format, depth, count - 1, (i) => putRecord(startOf(i + 1) - 1), children);
  };
  let depth = 0;
  while (levelOf(format, depth).totalCapacity < total) depth++;
  const root = total > 0 ? build(0, total, depth) : { address: NO_ADDRESS, count: 0, total };
  return putTreeHeader(out, { ...format, depth, root });
}
