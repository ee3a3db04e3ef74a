// LZ4's block and frame formats, which Parquet and Feather use. pandas compresses Feather with it.
// The kernel of the HDF5 filter does not serve: a block of a frame may refer to the one before it.
import { viewOf } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';

const FRAME_MAGIC = 0x184d2204;
const STORED_BLOCK = 0x80000000;
const FLAGS = { blockChecksums: 0x10, contentSize: 0x08, contentChecksum: 0x04, dictionary: 0x01 };

function fail(): never {
  throw new HickleError('DAMAGED', 'Its LZ4 data does not give the bytes that it claims.');
}

/** Decodes a block into `output` from `start`, and returns where it ends. */
function decodeBlock(input: Uint8Array, output: Uint8Array, start: number): number {
  let [from, to] = [0, start];
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = input[from++] === 255)
      length += input[from] ?? fail();
    return length;
  };
  while (from < input.length) {
    const token = input[from++];
    const literals = lengthFrom(token >> 4);
    if (from + literals > input.length || to + literals > output.length) fail();
    for (const end = to + literals; to < end; ) output[to++] = input[from++];
    if (from === input.length) break;
    const distance = input[from++] | (input[from++] << 8);
    const end = to + lengthFrom(token & 15) + 4;
    if (from > input.length || distance === 0 || distance > to || end > output.length) fail();
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}

export function decodeLz4Block(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  return decodeBlock(input, output, 0) === size ? output : fail();
}

export function decodeLz4Frames(input: Uint8Array, size: number): Uint8Array {
  const [view, output] = [viewOf(input), new Uint8Array(size)];
  let [from, to] = [0, 0];
  const word = (): number => {
    from += 4;
    return from <= input.length ? view.getUint32(from - 4, true) : fail();
  };
  while (from < input.length) {
    if (word() !== FRAME_MAGIC || input[from] & FLAGS.dictionary) fail();
    const flags = input[from];
    from += flags & FLAGS.contentSize ? 11 : 3;
    for (let header = word(); header !== 0; header = word()) {
      const block = input.subarray(from, from + (header & ~STORED_BLOCK));
      if (header < STORED_BLOCK) to = decodeBlock(block, output, to);
      else if (to + block.length > size) fail();
      else {
        output.set(block, to);
        to += block.length;
      }
      from += block.length + (flags & FLAGS.blockChecksums ? 4 : 0);
    }
    if (flags & FLAGS.contentChecksum) word();
  }
  return to === size ? output : fail();
}

/** Parquet's older LZ4: blocks that each follow their two lengths, or from some writers a bare one. */
export function decodeHadoopLz4(input: Uint8Array, size: number): Uint8Array {
  const view = viewOf(input);
  const blocks: Uint8Array[] = [];
  let [from, total] = [0, 0];
  while (from + 8 <= input.length) {
    total += view.getUint32(from);
    const end = from + 8 + view.getUint32(from + 4);
    blocks.push(input.subarray(from + 8, end));
    from = end;
  }
  if (from !== input.length || total !== size) return decodeLz4Block(input, size);
  const output = new Uint8Array(size);
  return blocks.reduce((to, block) => decodeBlock(block, output, to), 0) === size ? output : fail();
}
