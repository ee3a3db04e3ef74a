// Integers of any size are handled as two 32-bit halves, which is many times quicker than BigInt.
import { viewOf } from '../../../common/bytes.ts';
import { BitReader, BitWriter } from './bits.ts';
import { MINIMUM_OFFSET, newChunk, type Scaling } from './scaleoffset-layout.ts';
import { HEADER_SIZE } from './scaleoffset-parameters.ts';

/** The low half of the integer at `offset`, widened to 64 bits. Unsigned. */
function lowAt(view: DataView, offset: number, { size, signed }: Scaling, little: boolean): number {
  if (size === 1) return signed ? view.getInt8(offset) >>> 0 : view.getUint8(offset);
  if (size === 2) {
    return signed ? view.getInt16(offset, little) >>> 0 : view.getUint16(offset, little);
  }
  return view.getUint32(size === 8 && !little ? offset + 4 : offset, little);
}

/** Its high half, which has the sign. */
function highAt(view: DataView, offset: number, scaling: Scaling, little: boolean): number {
  if (scaling.size < 8) return scaling.signed ? lowAt(view, offset, scaling, little) >> 31 : 0;
  const high = view.getInt32(little ? offset + 4 : offset, little);
  return scaling.signed ? high : high >>> 0;
}

function join(high: number, low: number): bigint {
  return (BigInt(high) << 32n) + BigInt(low);
}

/**
 * Undefined where no bit can be saved. Takes more bits than `factor` where the values need them:
 * each chunk states its own width, so every reader gets them back exactly.
 */
export function packIntegers(bytes: Uint8Array, scaling: Scaling): Uint8Array | undefined {
  const { size, fill, littleEndian } = scaling;
  const view = viewOf(bytes);
  const fillLow = fill ? lowAt(fill, 0, scaling, true) : -1;
  const fillHigh = fill ? highAt(fill, 0, scaling, true) : 0;
  let [minHigh, minLow, maxHigh, maxLow] = [Infinity, 0, -Infinity, 0];
  for (let offset = 0; offset < bytes.length; offset += size) {
    const low = lowAt(view, offset, scaling, littleEndian);
    const high = highAt(view, offset, scaling, littleEndian);
    if (low === fillLow && high === fillHigh) continue;
    if (high < minHigh || (high === minHigh && low < minLow)) {
      minHigh = high;
      minLow = low;
    }
    if (high > maxHigh || (high === maxHigh && low > maxLow)) {
      maxHigh = high;
      maxLow = low;
    }
  }
  if (minHigh === Infinity) [minHigh, maxHigh] = [0, 0];
  const minimum = join(minHigh, minLow);
  const topCode = join(maxHigh, maxLow) - minimum + (fill ? 1n : 0n);
  const bits = Math.max(topCode.toString(2).length, scaling.factor);
  if (bits >= 8 * size) return undefined;

  const chunk = newChunk(scaling, bits);
  viewOf(chunk).setBigInt64(MINIMUM_OFFSET, minimum, true);
  const writer = new BitWriter(chunk.subarray(HEADER_SIZE));
  for (let offset = 0; offset < bytes.length; offset += size) {
    const low = lowAt(view, offset, scaling, littleEndian);
    const high = highAt(view, offset, scaling, littleEndian);
    const isFill = low === fillLow && high === fillHigh;
    if (bits > 32) writer.write(isFill ? -1 : high - minHigh - (low < minLow ? 1 : 0), bits - 32);
    writer.write(isFill ? -1 : low - minLow, Math.min(bits, 32));
  }
  writer.finish();
  return chunk;
}

export function unpackIntegers(
  chunk: Uint8Array,
  bits: number,
  scaling: Scaling,
  into: Uint8Array,
): void {
  const { size, fill, littleEndian } = scaling;
  const minLow = viewOf(chunk).getUint32(MINIMUM_OFFSET, true);
  const minHigh = viewOf(chunk).getInt32(MINIMUM_OFFSET + 4, true);
  const lowBits = Math.min(bits, 32);
  const highBits = bits - lowBits;
  const [lowOnes, highOnes] = [2 ** lowBits - 1, 2 ** highBits - 1];
  const reader = new BitReader(chunk.subarray(HEADER_SIZE));
  const view = viewOf(into);
  for (let offset = 0; offset < into.length; offset += size) {
    let high = highBits > 0 ? reader.read(highBits) : 0;
    let low = reader.read(lowBits);
    if (fill && low === lowOnes && high === highOnes) {
      low = fill.getUint32(0, true);
      high = fill.getInt32(4, true);
    } else {
      low += minLow;
      high += minHigh + (low > 0xffffffff ? 1 : 0);
    }
    if (size === 1) view.setUint8(offset, low);
    else if (size === 2) view.setUint16(offset, low, littleEndian);
    else if (size === 4) view.setUint32(offset, low, littleEndian);
    else {
      view.setUint32(littleEndian ? offset : offset + 4, low, littleEndian);
      view.setUint32(littleEndian ? offset + 4 : offset, high, littleEndian);
    }
  }
}
