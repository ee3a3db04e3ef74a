// c-blosc's "Blosc Chunk Format". After a header come the offsets of blocks. A block is shuffled,
// and then compressed whole or as one stream for each byte plane. A stream follows its size.
import { viewOf } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { type DecodeStep, type EncodeStep, type Filter, invalidData } from '../filter.ts';
import type { Kernels } from '../kernels/load.ts';
import type { Kernel, Workspace } from '../kernels/workspace.ts';
import { BLOSC_CODECS } from '../names.ts';
import { lzBound } from './lzf.ts';
import { compressZstd, expandZstd, withZstd } from './zstd.ts';

const HEADER_SIZE = 16;
const FORMAT_VERSION = 2;
const [BYTE_SHUFFLE, UNCOMPRESSED, BIT_SHUFFLE, UNSPLIT] = [1, 2, 4, 16];
/** The top three bits of the flags give the format of the streams. */
const [BLOSCLZ, LZ4, ZSTD] = [0, 1, 4];
const EXPANDERS: readonly Kernel[] = ['expandBlosclz', 'expandLz4', 'expandSnappy', 'inflate'];
/** Our blocks fit in the processor's cache, and from level 7 on in its next one. */
const [BLOCK_BYTES, LONG_BLOCK_BYTES] = [256 * 1024, 1024 * 1024];

function streamCount(flags: number, size: number, blockSize: number, length: number): number {
  const splits = !(flags & UNSPLIT) && size <= 16 && blockSize >= 128 * size;
  return splits && length === blockSize ? size : 1;
}

function decode(bytes: Uint8Array, step: DecodeStep): Uint8Array {
  const { workspace } = step.kernels as Kernels;
  const [, , flags, size] = bytes;
  const view = viewOf(bytes);
  const part = (at: number, length: number): Uint8Array => {
    if (at + length > bytes.length) throw invalidData('blosc');
    return bytes.subarray(at, at + length);
  };
  const word = (at: number): number => {
    if (at + 4 > bytes.length) throw invalidData('blosc');
    return view.getUint32(at, true);
  };
  if (flags & UNCOMPRESSED) return part(HEADER_SIZE, word(4));
  const result = step.allocate(word(4));
  const blockSize = word(8);
  if (size === 0 || blockSize === 0) throw invalidData('blosc');
  const shuffled = step.scratch(Math.min(blockSize, result.length));
  let unread = bytes.length;
  for (let start = 0; start < result.length; start += blockSize) {
    const block = result.subarray(start, start + blockSize);
    const count = Math.floor(block.length / size);
    const byBytes = flags & BYTE_SHUFFLE && size > 1;
    // blosc leaves the bits alone unless the elements come in eights.
    const byBits = !byBytes && flags & BIT_SHUFFLE && count > 0 && count % 8 === 0;
    const planes = byBytes || byBits ? shuffled.subarray(0, block.length) : block;
    const length = block.length / streamCount(flags, size, blockSize, block.length);
    if (!Number.isInteger(length)) throw invalidData('blosc');
    let at = word(HEADER_SIZE + 4 * (start / blockSize));
    for (let done = 0; done < block.length; done += length) {
      const from = part(at + 4, word(at));
      // Blocks that shared one long stream would take time with the square of the chunk's size.
      unread -= from.length;
      if (unread < 0) throw invalidData('blosc');
      const to = planes.subarray(done, done + length);
      let written = length;
      if (from.length === length) to.set(from);
      else if (flags >> 5 === ZSTD) written = expandZstd(workspace, from, to);
      else written = workspace.run(EXPANDERS[flags >> 5], from, to);
      if (written !== length) throw invalidData('blosc');
      at += 4 + from.length;
    }
    if (byBytes) workspace.run('unshuffle', planes, block, size);
    if (byBits) {
      workspace.run('unshuffleBits', planes.subarray(0, count * size), block, size);
      block.set(planes.subarray(count * size), count * size);
    }
  }
  return result;
}

function compressStream(
  workspace: Workspace,
  format: number,
  level: number,
  from: Uint8Array,
  to: Uint8Array,
): number {
  // As c-blosc maps its levels to zstd's.
  if (format === ZSTD) return compressZstd(workspace, from, to, level < 9 ? 2 * level - 1 : 22);
  const skippedBytes = Math.max(0, 5 - level);
  return workspace.run(format === LZ4 ? 'compressLz4' : 'compressBlosclz', from, to, skippedBytes);
}

function encode(bytes: Uint8Array, step: EncodeStep, format: number): Uint8Array | undefined {
  const { workspace } = step.kernels as Kernels;
  const [, , elementSize, , level = 5, shuffles = 1] = step.parameters;
  const size = elementSize >= 1 && elementSize <= 255 ? elementSize : 1;
  const blockSize = Math.min(level < 7 ? BLOCK_BYTES : LONG_BLOCK_BYTES, bytes.length);
  const wholeBlock = blockSize - (blockSize % size);
  if (level === 0 || wholeBlock === 0 || bytes.length >= 2 ** 31 - HEADER_SIZE) return undefined;
  const flags = (format << 5) | (shuffles ? BYTE_SHUFFLE : 0);
  const shuffled = step.scratch(wholeBlock);
  // The work stops once the result is no shorter than the input, so one more stream must fit.
  const result = step.scratch(bytes.length + 4 + lzBound(wholeBlock) + 128);
  const view = viewOf(result);
  let at = HEADER_SIZE + 4 * Math.ceil(bytes.length / wholeBlock);
  for (let start = 0; start < bytes.length; start += wholeBlock) {
    let block = bytes.subarray(start, start + wholeBlock);
    if (shuffles) block = shuffled.subarray(0, workspace.run('shuffle', block, shuffled, size));
    view.setUint32(HEADER_SIZE + 4 * (start / wholeBlock), at, true);
    const length = block.length / streamCount(flags, size, wholeBlock, block.length);
    for (let done = 0; done < block.length; done += length) {
      if (at >= bytes.length) return undefined;
      const from = block.subarray(done, done + length);
      const to = result.subarray(at + 4, at + 4 + lzBound(length) + 128);
      let stored = compressStream(workspace, format, level, from, to);
      if (stored <= 0 || stored >= length) {
        to.set(from);
        stored = length;
      }
      view.setUint32(at, stored, true);
      at += 4 + stored;
    }
  }
  result.set([FORMAT_VERSION, 1, flags, size]);
  view.setUint32(4, bytes.length, true);
  view.setUint32(8, wholeBlock, true);
  view.setUint32(12, at, true);
  return at < bytes.length ? result.subarray(0, at) : undefined;
}

/** Filter 32001. Its parameters end with the level, the kind of shuffle and the codec. */
export const blosc: Filter = {
  bound: (length) => length + HEADER_SIZE,

  // A chunk names its own codec, so lz4 can stand in for those that are only read here.
  encode(bytes, step) {
    const codec = step.parameters[6] ?? BLOSC_CODECS.blosclz;
    if (codec === BLOSC_CODECS.zstd) {
      return withZstd('zstd-encoder', bytes, step, (all) => encode(all, step, ZSTD));
    }
    return encode(bytes, step, codec === BLOSC_CODECS.blosclz ? BLOSCLZ : LZ4);
  },

  decode(bytes, step) {
    if (bytes.length < HEADER_SIZE || bytes[0] > FORMAT_VERSION) throw invalidData('blosc');
    const format = bytes[2] & UNCOMPRESSED ? BLOSCLZ : bytes[2] >> 5;
    if (format < ZSTD) return decode(bytes, step);
    if (format === ZSTD) return withZstd('zstd-decoder', bytes, step, (all) => decode(all, step));
    const message = `The filter "blosc" is not available with its codec ${format}.`;
    throw new HickleError('MISSING_FILTER', message);
  },
};
