// HDF5 File Format Specification, III.B "Group Symbol Table Nodes", III.C "Symbol Table Entry"
// and III.D "Local Heaps": the groups that h5py writes by default. Only read.
import { compareBytes } from '../../../common/bytes.ts';
import { encodeText } from '../../../common/text.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { addressAt, signature, u64At } from '../io/numbers.ts';
import { type Btree1Scan, scanBtree1 } from './btree1.ts';
import type { LinkRecord } from './link.ts';

const HEAP = /* @__PURE__ */ signature('HEAP');
const NODE = /* @__PURE__ */ signature('SNOD');
const ENTRY_SIZE = 40;
const SOFT_LINK = 2;
const USUAL_NAME = 64;
/** The names of a group with such a heap are likely to be those of other groups too. */
const SMALL_HEAP = 1024;

export interface SymbolTable {
  readonly tree: number;
  readonly heap: number;
}

export function readSymbolTableMessage(cursor: Cursor): SymbolTable {
  return { tree: cursor.address(), heap: cursor.address() };
}

/** The links of one group, collected from the nodes that its B-tree leads to. */
class SymbolScan implements Btree1Scan {
  declare readonly type: number;
  declare readonly keySize: number;
  declare readonly input: Input;
  declare readonly heapSize: number;
  declare readonly heapData: number;
  declare readonly links: LinkRecord[];
  declare wanted: Btree1Scan['wanted'];

  // Declared and then assigned, as in Cursor: there is one for each group.
  constructor(input: Input, heapAddress: number) {
    const heap = input.at(heapAddress, 32);
    const { view, at } = heap;
    heap.expect(HEAP, 0, 'the heap of a group');
    this.type = 0;
    this.keySize = 8;
    this.input = input;
    this.heapSize = u64At(view, at + 8);
    this.heapData = u64At(view, at + 24);
    this.links = [];
    this.wanted = undefined;
  }

  /** The heap of a large group is large too, and a look-up should not fetch all of it. */
  nameAt(offset: number): Cursor {
    const { input } = this;
    for (let window = USUAL_NAME; ; window *= 16) {
      const name = input.at(this.heapData + offset, Math.min(window, this.heapSize - offset));
      const length = name.lengthToNul();
      if (window > USUAL_NAME) input.job.spendBytes(length);
      if (name.at + length < name.end) {
        name.end = name.at + length;
        return name;
      }
      if (length < window) throw damaged('a name runs past its heap');
    }
  }

  textAt(offset: number): string {
    const name = this.nameAt(offset);
    const length = name.end - name.at;
    return this.heapSize <= SMALL_HEAP ? this.input.name(name, length) : name.text(length);
  }

  visit(node: number): void {
    const { input, links } = this;
    const prefix = input.at(node, 8);
    prefix.expect(NODE, 1, 'a node of a group');
    const count = prefix.view.getUint16(prefix.at + 1, true);
    if ((links.length + count) * ENTRY_SIZE > input.file.end) throw damaged('a group has a loop');
    if (!this.wanted) input.checkLinkCount(links.length + count);
    const { view, at: first, end } = input.at(node + 8, count * ENTRY_SIZE);
    for (let at = first; at < end; at += ENTRY_SIZE) {
      const name = this.textAt(u64At(view, at));
      if (name === '') throw damaged('a link has no name');
      const isSoft = view.getUint32(at + 16, true) === SOFT_LINK;
      const symlink = isSoft ? { path: this.textAt(view.getUint32(at + 24, true)) } : undefined;
      links.push({ name, order: 0, address: addressAt(view, at + 8), symlink });
    }
  }
}

/** By name. With `near`, only the links in the node where that name would be. */
export function readSymbols(input: Input, table: SymbolTable, near?: string): LinkRecord[] {
  const scan = new SymbolScan(input, table.heap);
  if (near !== undefined) scan.wanted = leadsTo(scan, encodeText(near));
  scanBtree1(input, table.tree, scan);
  return scan.links;
}

function leadsTo(scan: SymbolScan, wanted: Uint8Array): Btree1Scan['wanted'] {
  const isBefore = (key: Cursor): boolean => {
    const name = scan.nameAt(key.u64());
    return compareBytes(name.take(name.left), wanted) < 0;
  };
  return (left, right) => isBefore(left) && !isBefore(right);
}
