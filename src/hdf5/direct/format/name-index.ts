// HDF5 File Format Specification, III.A.2, records of types 5 and 8: links and attributes in a
// fractal heap, indexed by the hashes of their names ("dense" storage).
import { compareBytes } from '../../../common/bytes.ts';
import { encodeText, quote } from '../../../common/text.ts';
import { checksum } from '../io/checksum.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, invalid } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import type { Output } from '../io/output.ts';
import {
  nodesWith,
  putTree,
  readTreeHeader,
  scanTree,
  type TreeFormat,
  treeFormat,
} from './btree2.ts';
import { openHeap, putHeap } from './fractal-heap.ts';
import { type DenseStorage, type LinkRecord, linkSize, putLink, readLink } from './link.ts';
import { ATTRIBUTE, LARGEST_MESSAGE } from './object-header.ts';
import { readHeapMessage } from './shared-message.ts';

export const LINK_ID_SIZE = 7;
export const LINK_INDEX: TreeFormat = /* @__PURE__ */ treeFormat(5, 4 + LINK_ID_SIZE);
const ATTRIBUTE_ID_SIZE = 8;
const ATTRIBUTE_INDEX = /* @__PURE__ */ treeFormat(8, ATTRIBUTE_ID_SIZE + 9);

/** libhdf5 searches the messages of a header one by one, which is quick for this many. */
export const MOST_IN_HEADER = 32;

/** Whether links belong in their group's header. */
export function fitsHeader(count: number, largestMessage: number): boolean {
  return count <= MOST_IN_HEADER && largestMessage <= LARGEST_MESSAGE;
}

const nameBuffer = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(256));

export function hashName(name: string): number {
  let seen = name.length > nameBuffer.byteLength ? 0x80 : 0;
  for (let i = 0; i < name.length && seen < 0x80; i++) {
    seen = name.charCodeAt(i);
    nameBuffer.setUint8(i, seen);
  }
  if (seen < 0x80) return checksum(nameBuffer, 0, name.length);
  const bytes = encodeText(name);
  return checksum(new DataView(bytes.buffer), bytes.byteOffset, bytes.byteOffset + bytes.length);
}

const BEYOND_D7FF = /[\ud800-\uffff]/;

/** As C's `strcmp` orders them, which is not JavaScript's order beyond U+D7FF. */
export function compareNames(a: string, b: string): number {
  if (!BEYOND_D7FF.test(a) || !BEYOND_D7FF.test(b)) return a < b ? -1 : Number(a > b);
  return compareBytes(encodeText(a), encodeText(b));
}

export function duplicateName(name: string): Error {
  return invalid(`The name ${quote(name)} is used twice in one group or among attributes.`);
}

/** The order of the index: by hash, and by name where hashes collide. */
function sortByHash(items: readonly { name: string }[]): { order: Uint32Array; hashes: number[] } {
  const hashes = items.map(({ name }) => hashName(name));
  // Hash and position in one 64-bit key, since sorting without a callback is several times faster.
  const keys = new BigUint64Array(items.length);
  const halves = new Uint32Array(keys.buffer);
  for (let i = 0; i < items.length; i++) {
    halves[2 * i] = i;
    halves[2 * i + 1] = hashes[i];
  }
  keys.sort();
  const order = new Uint32Array(items.length);
  for (let i = 0; i < items.length; i++) order[i] = halves[2 * i];
  for (let start = 0, stop = 1; start < order.length; start = stop++) {
    while (stop < order.length && hashes[order[stop]] === hashes[order[start]]) stop++;
    if (stop - start === 1) continue;
    order.subarray(start, stop).sort((a, b) => {
      if (items[a].name === items[b].name) throw duplicateName(items[a].name);
      return compareNames(items[a].name, items[b].name);
    });
  }
  return { order, hashes };
}

export function putDenseLinks(
  out: Output,
  links: readonly LinkRecord[],
  movable: boolean,
): DenseStorage {
  const { order, hashes } = sortByHash(links);
  const sizes = links.map(({ name, symlink }) => linkSize(name, symlink));
  const put = (out: Output, index: number): void => putLink(out, links[index]);
  const heap = putHeap(out, { idSize: LINK_ID_SIZE, sizes, put }, movable);
  const nameIndex = putTree(out, LINK_INDEX, links.length, (place) => {
    out.u32(hashes[order[place]]);
    heap.putId(out, order[place]);
  });
  return { heap: heap.address, nameIndex };
}

/** In no useful order. With `near`, only the links whose names have the same hash. */
export function readDenseLinks(input: Input, dense: DenseStorage, near?: string): LinkRecord[] {
  const tree = readTreeHeader(input, dense.nameIndex, LINK_INDEX);
  if (near === undefined) input.checkLinkCount(tree.root.total);
  const objectOf = openHeap(input, dense.heap, near === undefined);
  const hash = near === undefined ? undefined : hashName(near);
  const links: LinkRecord[] = [];
  let bytes = 0;
  const visit = (record: Cursor): void => {
    const stored = record.u32();
    if (hash !== undefined && stored !== hash) return;
    const message = objectOf(record);
    bytes += message.left;
    if (bytes > input.file.end) throw damaged('the links of a group overlap');
    links.push(readLink(message));
  };
  scanTree(
    input,
    tree,
    visit,
    hash === undefined ? hash : nodesWith((record) => record.u32() - hash),
  );
  return links;
}

export interface EncodedAttribute {
  readonly name: string;
  readonly message: Uint8Array;
}

export function putDenseAttributes(out: Output, attrs: readonly EncodedAttribute[]): DenseStorage {
  const { order, hashes } = sortByHash(attrs);
  const sizes = attrs.map(({ message }) => message.length);
  const put = (out: Output, index: number): void => out.put(attrs[index].message);
  const heap = putHeap(out, { idSize: ATTRIBUTE_ID_SIZE, sizes, put }, false);
  const nameIndex = putTree(out, ATTRIBUTE_INDEX, attrs.length, (place) => {
    heap.putId(out, order[place]);
    out.u8(0);
    out.u32(order[place]);
    out.u32(hashes[order[place]]);
  });
  return { heap: heap.address, nameIndex };
}

/** Their messages, in the order of creation where that is known. */
export function readDenseAttributes(input: Input, dense: DenseStorage): Cursor[] {
  const objectOf = openHeap(input, dense.heap, true);
  const found: { message: Cursor; order: number }[] = [];
  let bytes = 0;
  scanTree(input, readTreeHeader(input, dense.nameIndex, ATTRIBUTE_INDEX), (record) => {
    const id = record.part(ATTRIBUTE_ID_SIZE);
    const isShared = record.u8() & 2;
    const message = isShared ? readHeapMessage(input, ATTRIBUTE, id) : objectOf(id);
    bytes += message.left;
    if (bytes > input.file.end) throw damaged('the attributes of an object overlap');
    found.push({ message, order: record.u32() });
  });
  return found.sort((a, b) => a.order - b.order).map(({ message }) => message);
}
