import { HickleError } from '../../../common/errors.ts';
import { type DecodeStep, type Filter, invalidData } from '../filter.ts';
import type { Kernels } from '../kernels/load.ts';
import { BlockReader } from './lz4.ts';
import { expandZstd, withZstd } from './zstd.ts';

const [UNCOMPRESSED, WITH_LZ4, WITH_ZSTD] = [0, 2, 3];

/** The elements in a block where the file does not say. */
function defaultBlock(size: number): number {
  return Math.max(128, Math.floor(8192 / size / 8) * 8);
}

function decode(bytes: Uint8Array, step: DecodeStep): Uint8Array {
  const { workspace } = step.kernels as Kernels;
  const [, , size, given, codec = UNCOMPRESSED] = step.parameters;
  const reader = codec === UNCOMPRESSED ? undefined : new BlockReader(bytes, step, 'bitshuffle');
  const result = reader?.result ?? step.allocate(bytes.length);
  const elements = (reader ? Math.floor(reader.blockSize / size) : given) || defaultBlock(size);
  if (!size || result.length % size !== 0 || elements % 8 !== 0) throw invalidData('bitshuffle');
  // The elements after the last group of eight are stored as they are.
  const end = result.length - (result.length % (8 * size));
  const block = step.scratch(Math.min(elements * size, end));
  for (let at = 0; at < end; at += block.length) {
    const bits = block.subarray(0, end - at);
    if (reader) {
      const from = reader.nextBlock();
      const length =
        codec === WITH_LZ4
          ? workspace.run('expandLz4', from, bits)
          : expandZstd(workspace, from, bits);
      if (length !== bits.length) throw invalidData('bitshuffle');
    } else {
      bits.set(bytes.subarray(at, at + bits.length));
    }
    workspace.run('unshuffleBits', bits, result.subarray(at, at + bits.length), size);
  }
  result.set(reader?.take(result.length - end) ?? bytes.subarray(end), end);
  return result;
}

/** Filter 32008, whose parameters are two versions, the element size, the block and the codec. */
export const bitshuffle: Filter = {
  bound: (length) => 2 * length + 64,

  decode(bytes, step) {
    const codec = step.parameters[4] ?? UNCOMPRESSED;
    if (codec === WITH_ZSTD)
      return withZstd('zstd-decoder', bytes, step, (all) => decode(all, step));
    if (codec === UNCOMPRESSED || codec === WITH_LZ4) return decode(bytes, step);
    const message = `The filter "bitshuffle" is not available with its codec ${codec}.`;
    throw new HickleError('MISSING_FILTER', message);
  },
};
