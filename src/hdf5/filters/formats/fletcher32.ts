import { viewOf } from '../../../common/bytes.ts';
import { damagedChunk, type Filter, type Step } from '../filter.ts';
import { fletcher32Of } from './checksums.ts';

function checksum(bytes: Uint8Array, { kernels }: Step): number {
  return kernels?.suits(bytes.length)
    ? kernels.workspace.inspect('fletcher32', bytes)
    : fletcher32Of(bytes);
}

/** Filter 3: the bytes, then their checksum. */
export const fletcher32: Filter = {
  bound: (length) => length + 4,

  encode(bytes, step) {
    const { length } = bytes;
    const result = step.scratch(length + 4);
    result.set(bytes);
    viewOf(result).setUint32(length, checksum(result.subarray(0, length), step), true);
    return result;
  },

  decode(bytes, step) {
    if (bytes.length < 4) throw damagedChunk('is too short to hold its checksum');
    const data = bytes.subarray(0, bytes.length - 4);
    const stored = viewOf(bytes).getUint32(data.length, true);
    const sum = checksum(data, step);
    // HDF5 before 1.6.3 swapped the bytes of each half. No single flipped bit looks like that.
    const swapped = (((sum & 0x00ff00ff) << 8) | ((sum >>> 8) & 0x00ff00ff)) >>> 0;
    if (stored !== sum && stored !== swapped) throw damagedChunk('fails its fletcher32 checksum');
    return data;
  },
};
