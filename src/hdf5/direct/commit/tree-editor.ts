import {
  levelOf,
  MERGE_PERCENT,
  type Pointer,
  putNode,
  putTreeHeader,
  readNode,
  type Tree,
  type TreeFormat,
} from '../format/btree2.ts';
import { type Cursor, cursorOver } from '../io/cursor.ts';
import type { Input } from '../io/input.ts';
import type { Output } from '../io/output.ts';

/** A node that has been copied into memory. A leaf has no children. */
interface Draft {
  records: Uint8Array[];
  children: (Draft | Pointer)[];
}

/** Negative for a record before the one that is meant, and positive for one after it. */
export type Place = (record: Cursor) => number;

/**
 * Changes a version 2 B-tree by copying the paths that it touches. Nodes stay between the sizes at
 * which libhdf5 merges and splits them, so that it can go on to change the tree too.
 */
export class TreeEditor {
  readonly #input: Input;
  readonly #format: TreeFormat;
  #root: Draft;
  #depth: number;

  /** A format alone makes an empty tree. */
  constructor(input: Input, tree: Tree | TreeFormat) {
    this.#input = input;
    this.#format = tree;
    this.#depth = 'root' in tree ? tree.depth : 0;
    const isEmpty = !('root' in tree) || tree.root.total === 0;
    this.#root = isEmpty ? { records: [], children: [] } : this.#load(tree.root, this.#depth);
  }

  find(place: Place): Cursor | undefined {
    for (let node = this.#root, depth = this.#depth; ; depth--) {
      const { index, isMatch } = search(node, place);
      if (isMatch) return cursorOver(node.records[index]);
      if (depth === 0) return undefined;
      node = this.#load(node.children[index], depth - 1);
    }
  }

  /** Adds or replaces the record at `place`. Without `record`, removes it. */
  set(place: Place, record: Uint8Array | undefined): void {
    this.#set(this.#root, this.#depth, place, record);
    if (this.#root.records.length > levelOf(this.#format, this.#depth).capacity) {
      this.#root = { records: [], children: [this.#root] };
      this.#balance(this.#root, ++this.#depth, 0);
    } else if (this.#root.records.length === 0 && this.#depth > 0) {
      this.#root = this.#load(this.#root.children[0], --this.#depth);
    }
  }

  /** Writes the copied nodes, and returns the address of the tree's new header. */
  put(out: Output): number {
    const put = (node: Draft | Pointer, depth: number): Pointer => {
      if ('address' in node) return node;
      const { records } = node;
      const children = node.children.map((child) => put(child, depth - 1));
      return putNode(
        out,
        this.#format,
        depth,
        records.length,
        (i) => out.put(records[i]),
        children,
      );
    };
    const root = put(this.#root, this.#depth);
    return putTreeHeader(out, { ...this.#format, depth: this.#depth, root });
  }

  #set(node: Draft, depth: number, place: Place, record: Uint8Array | undefined): void {
    const { index, isMatch } = search(node, place);
    if (isMatch && record) {
      node.records[index] = record;
    } else if (depth === 0) {
      if (record) node.records.splice(index, 0, record);
      else if (isMatch) node.records.splice(index, 1);
    } else {
      const child = this.#child(node, depth, index);
      if (isMatch) node.records[index] = this.#removeLast(child, depth - 1);
      else this.#set(child, depth - 1, place, record);
      this.#balance(node, depth, index);
    }
  }

  #removeLast(node: Draft, depth: number): Uint8Array {
    if (depth === 0) return node.records.pop() as Uint8Array;
    const index = node.records.length;
    const last = this.#removeLast(this.#child(node, depth, index), depth - 1);
    this.#balance(node, depth, index);
    return last;
  }

  /** Joins a child that is too small with a neighbour, and splits one that is too large. */
  #balance(node: Draft, depth: number, changed: number): void {
    const { capacity } = levelOf(this.#format, depth - 1);
    const fewest = Math.floor((capacity * MERGE_PERCENT) / 100);
    let index = changed;
    if (this.#child(node, depth, index).records.length < fewest) {
      index = Math.max(index - 1, 0);
      const [left, right] = [index, index + 1].map((i) => this.#child(node, depth, i));
      left.records = left.records.concat(node.records.splice(index, 1), right.records);
      left.children = left.children.concat(right.children);
      node.children.splice(index + 1, 1);
    }
    const { records, children } = this.#child(node, depth, index);
    if (records.length <= capacity) return;
    const middle = records.length >> 1;
    const right = { records: records.splice(middle + 1), children: children.splice(middle + 1) };
    node.records.splice(index, 0, records.pop() as Uint8Array);
    node.children.splice(index + 1, 0, right);
  }

  #child(node: Draft, depth: number, index: number): Draft {
    const child = this.#load(node.children[index], depth - 1);
    node.children[index] = child;
    return child;
  }

  #load(node: Draft | Pointer, depth: number): Draft {
    if (!('address' in node)) return node;
    const { records, children } = readNode(this.#input, this.#format, node, depth);
    const take = (): Uint8Array => records.take(this.#format.recordSize);
    return { records: Array.from({ length: node.count }, take), children };
  }
}

function search({ records }: Draft, place: Place): { index: number; isMatch: boolean } {
  let low = 0;
  for (let high = records.length; low < high; ) {
    const middle = (low + high) >> 1;
    const side = place(cursorOver(records[middle]));
    if (side === 0) return { index: middle, isMatch: true };
    if (side < 0) low = middle + 1;
    else high = middle;
  }
  return { index: low, isMatch: false };
}
