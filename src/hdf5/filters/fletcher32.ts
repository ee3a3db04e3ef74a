import { viewOf } from '../../common/bytes.ts';
import { fletcher32Of } from './checksums.ts';
import { damagedChunk, type Filter } from './filter.ts';

/** Filter 3: the bytes, then their checksum. */
export const fletcher32: Filter = {
  bound: (length) => length + 4,

  encode(bytes) {
    const { length } = bytes;
    const result = new Uint8Array(length + 4);
    result.set(bytes);
    viewOf(result).setUint32(length, fletcher32Of(result.subarray(0, length)), true);
    return result;
  },

  decode(bytes) {
    if (bytes.length < 4) throw damagedChunk('is too short to hold its checksum');
    const data = bytes.subarray(0, bytes.length - 4);
    const stored = viewOf(bytes).getUint32(data.length, true);
    const sum = fletcher32Of(data);
    // HDF5 before 1.6.3 swapped the bytes of each half. No single flipped bit looks like that.
    const swapped = (((sum & 0x00ff00ff) << 8) | ((sum >>> 8) & 0x00ff00ff)) >>> 0;
    if (stored !== sum && stored !== swapped) throw damagedChunk('fails its fletcher32 checksum');
    return data;
  },
};
