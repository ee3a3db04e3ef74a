// HDF5 File Format Specification, VII.D "The Extensible Array Index". Only read.
//
// The index block holds the first few entries. The others lie in data blocks, which come in rows:
// from one row to the next, the length of a block and the number of blocks double in turns. The
// index block points at the data blocks of the first rows, and at a secondary block for each other.
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { log2, NO_ADDRESS, signature } from '../io/numbers.ts';
import {
  ArrayBlocks,
  type ArrayScan,
  BLOCK_PREFIX,
  CHECKSUM_BYTES,
  isBitSet,
  readArrayHeader,
} from './array-block.ts';

const HEADER = /* @__PURE__ */ signature('EAHD');
const INDEX_BLOCK = /* @__PURE__ */ signature('EAIB');
const SECONDARY_BLOCK = /* @__PURE__ */ signature('EASB');
const DATA_BLOCK = /* @__PURE__ */ signature('EADB');
const HEADER_SIZE = 72;

interface Row {
  /** The number of its first entry. */
  readonly first: number;
  readonly blockCount: number;
  readonly blockLength: number;
  /** Of a data block in pages; else 0. */
  readonly pageCount: number;
}

export function scanExtensibleArray(input: Input, address: number, scan: ArrayScan): void {
  const header = readArrayHeader(input, address, HEADER, HEADER_SIZE);
  const [entrySize, lengthBits, indexLength, leastLength, leastBlocks, pageBits] = header.take(6);
  header.skip(48);
  const indexBlock = header.address();
  const rowCount = 1 + lengthBits - log2(leastLength);
  const directRows = 2 * log2(leastBlocks);
  const arePowers = [leastLength, leastBlocks].every((count) => count === 2 ** log2(count));
  if (!arePowers || lengthBits > 64 || directRows > rowCount) {
    throw damaged('an index of chunks is malformed');
  }
  if (indexBlock === NO_ADDRESS) return;
  const offsetWidth = Math.ceil(lengthBits / 8);
  const pageLength = 2 ** pageBits;
  const blocks = new ArrayBlocks(input, address, entrySize, scan);

  const scanDataBlocks = (row: Row, addresses: Cursor, written?: Uint8Array): void => {
    const { blockLength, pageCount } = row;
    blocks.eachWanted(row.first, row.blockCount, blockLength, (place) => {
      const pointer = addresses.copy();
      pointer.skip(8 * place);
      const at = pointer.address();
      if (at === NO_ADDRESS) return;
      const first = row.first + place * blockLength;
      if (pageCount === 0) {
        const block = blocks.block(at, DATA_BLOCK, offsetWidth + blockLength * entrySize);
        block.skip(offsetWidth);
        blocks.entries(block, first, blockLength);
        return;
      }
      const firstPage = at + BLOCK_PREFIX + offsetWidth + CHECKSUM_BYTES;
      const isWritten = (page: number): boolean =>
        !written || isBitSet(written, place * pageCount + page);
      blocks.pages(firstPage, first, blockLength, pageLength, isWritten);
    });
  };
  const scanSecondaryBlock = (row: Row, at: number): void => {
    if (at === NO_ADDRESS || scan.next(row.first) >= row.first + row.blockCount * row.blockLength) {
      return;
    }
    const bitmapSize = row.blockCount * Math.ceil(row.pageCount / 8);
    const block = blocks.block(at, SECONDARY_BLOCK, offsetWidth + bitmapSize + 8 * row.blockCount);
    block.skip(offsetWidth);
    const written = block.take(bitmapSize);
    scanDataBlocks(row, block, written);
  };

  const pointerCount = 2 * (leastBlocks - 1) + rowCount - directRows;
  const index = blocks.block(indexBlock, INDEX_BLOCK, indexLength * entrySize + 8 * pointerCount);
  blocks.entries(index, 0, indexLength);
  input.each(rowCount, (place) => {
    const blockCount = 2 ** Math.floor(place / 2);
    const blockLength = 2 ** Math.ceil(place / 2) * leastLength;
    const first = indexLength + (2 ** place - 1) * leastLength;
    const pageCount = blockLength > pageLength ? blockLength / pageLength : 0;
    const row = { first, blockCount, blockLength, pageCount };
    if (place < directRows) scanDataBlocks(row, index.part(8 * blockCount));
    else scanSecondaryBlock(row, index.address());
  });
}
