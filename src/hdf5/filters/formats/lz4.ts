import { viewOf } from '../../../common/bytes.ts';
import { type DecodeStep, type Filter, invalidData } from '../filter.ts';
import type { Kernels } from '../kernels/load.ts';
import { lzBound } from './lzf.ts';

const HEADER_SIZE = 12;

/**
 * Reads the big-endian framing that lz4 and bitshuffle share: the size of the whole and of a block,
 * then blocks that each follow their stored size.
 */
export class BlockReader {
  readonly result: Uint8Array;
  readonly blockSize: number;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #format: string;
  #at = HEADER_SIZE;

  constructor(bytes: Uint8Array, step: DecodeStep, format: string) {
    if (bytes.length < HEADER_SIZE) throw invalidData(format);
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#format = format;
    this.result = step.allocate(Number(this.#view.getBigUint64(0)));
    this.blockSize = this.#view.getUint32(8);
  }

  take(length: number): Uint8Array {
    if (length > this.#bytes.length - this.#at) throw invalidData(this.#format);
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }

  nextBlock(): Uint8Array {
    this.take(4);
    return this.take(this.#view.getUint32(this.#at - 4));
  }
}

/** Filter 32004. A block that is stored at its full size is not compressed. */
export const lz4: Filter = {
  // Writers choose the size of a block, and each adds four bytes.
  bound: (length) => 2 * length + 64,

  encode(bytes, step) {
    const start = HEADER_SIZE + 4;
    const result = step.scratch(start + lzBound(bytes.length));
    const { workspace } = step.kernels as Kernels;
    const length = Math.min(
      workspace.run('compressLz4', bytes, result.subarray(start)),
      bytes.length,
    );
    if (length === bytes.length) result.set(bytes, start);
    const view = viewOf(result);
    view.setBigUint64(0, BigInt(bytes.length));
    view.setUint32(8, bytes.length);
    view.setUint32(12, length);
    return result.subarray(0, start + length);
  },

  decode(bytes, step) {
    const { workspace } = step.kernels as Kernels;
    const reader = new BlockReader(bytes, step, 'lz4');
    const { result, blockSize } = reader;
    // Blocks of no size end with the input.
    for (let at = 0; at < result.length; at += blockSize) {
      const from = reader.nextBlock();
      const to = result.subarray(at, at + blockSize);
      if (from.length === to.length) to.set(from);
      else if (workspace.run('expandLz4', from, to) !== to.length) throw invalidData('lz4');
    }
    return result;
  },
};
