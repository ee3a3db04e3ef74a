// HDF5 File Format Specification, VII.C "The Fixed Array Index". Only read.
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { NO_ADDRESS, signature } from '../io/numbers.ts';
import {
  ArrayBlocks,
  type ArrayScan,
  BLOCK_PREFIX,
  CHECKSUM_BYTES,
  isBitSet,
  readArrayHeader,
} from './array-block.ts';

const HEADER = /* @__PURE__ */ signature('FAHD');
const DATA_BLOCK = /* @__PURE__ */ signature('FADB');
const HEADER_SIZE = 28;

/** `chunkCount` is the number of entries that the dataset's shape calls for. */
export function scanFixedArray(
  input: Input,
  address: number,
  chunkCount: number,
  scan: ArrayScan,
): void {
  const header = readArrayHeader(input, address, HEADER, HEADER_SIZE);
  const entrySize = header.u8();
  const pageLength = 2 ** header.u8();
  const count = header.u64();
  const dataBlock = header.address();
  if (count < chunkCount) throw damaged('an index has fewer entries than its dataset has chunks');
  if (dataBlock === NO_ADDRESS) return;
  const blocks = new ArrayBlocks(input, address, entrySize, scan);
  if (count <= pageLength) {
    blocks.entries(blocks.block(dataBlock, DATA_BLOCK, count * entrySize), 0, count);
    return;
  }
  const bitmapSize = Math.ceil(count / pageLength / 8);
  const written = blocks.block(dataBlock, DATA_BLOCK, bitmapSize).take(bitmapSize);
  const firstPage = dataBlock + BLOCK_PREFIX + bitmapSize + CHECKSUM_BYTES;
  blocks.pages(firstPage, 0, count, pageLength, (page) => isBitSet(written, page));
}
