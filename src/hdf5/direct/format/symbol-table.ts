// HDF5 File Format Specification, III.B "Group Symbol Table Nodes", III.C "Symbol Table Entry"
// and III.D "Local Heaps": the groups that h5py writes by default. Only read.
import { compareBytes } from '../../../common/bytes.ts';
import { encodeText } from '../../../common/text.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { signature } from '../io/numbers.ts';
import { scanBtree1 } from './btree1.ts';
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

/** By name. With `near`, only the links in the node where that name would be. */
export function readSymbols(input: Input, table: SymbolTable, near?: string): LinkRecord[] {
  const heap = input.at(table.heap, 32);
  heap.expect(HEAP, 0, 'the heap of a group');
  heap.skip(3);
  const heapSize = heap.u64();
  heap.skip(8);
  const heapData = heap.address();

  // The heap of a large group is large too, and a look-up should not fetch all of it.
  const nameAt = (offset: number): Cursor => {
    for (let window = USUAL_NAME; ; window *= 16) {
      const name = input.at(heapData + offset, Math.min(window, heapSize - offset));
      const length = name.lengthToNul();
      if (window > USUAL_NAME) input.job.spendBytes(length);
      if (length < name.left) return name.part(length);
      if (length < window) throw damaged('a name runs past its heap');
    }
  };
  const textAt = (offset: number): string => {
    const name = nameAt(offset);
    return heapSize <= SMALL_HEAP ? input.name(name, name.left) : name.text(name.left);
  };
  const wanted = near === undefined ? undefined : encodeText(near);
  const isBefore = (key: Cursor): boolean => {
    const name = nameAt(key.u64());
    return compareBytes(name.take(name.left), wanted as Uint8Array) < 0;
  };

  const links: LinkRecord[] = [];
  scanBtree1(input, table.tree, {
    type: 0,
    keySize: 8,
    wanted: wanted && ((left, right) => isBefore(left) && !isBefore(right)),
    visit(node) {
      const prefix = input.at(node, 8);
      prefix.expect(NODE, 1, 'a node of a group');
      prefix.skip(1);
      const count = prefix.u16();
      if ((links.length + count) * ENTRY_SIZE > input.file.end) throw damaged('a group has a loop');
      if (!wanted) input.checkLinkCount(links.length + count);
      const entries = input.at(node + 8, count * ENTRY_SIZE);
      for (let i = 0; i < count; i++) {
        const name = textAt(entries.u64());
        const address = entries.address();
        const isSoft = entries.u32() === SOFT_LINK;
        const valueOffset = entries.view.getUint32(entries.skip(20) + 4, true);
        const symlink = isSoft ? { path: textAt(valueOffset) } : undefined;
        if (name === '') throw damaged('a link has no name');
        links.push({ name, order: 0, address, symlink });
      }
    },
  });
  return links;
}
