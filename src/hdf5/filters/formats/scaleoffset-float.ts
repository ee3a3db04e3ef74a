import { viewOf } from '../../../common/bytes.ts';
import { BitReader, BitWriter } from './bits.ts';
import { MINIMUM_OFFSET, newChunk, type Scaling } from './scaleoffset-layout.ts';
import { HEADER_SIZE } from './scaleoffset-parameters.ts';

function getFloat(view: DataView, offset: number, size: number, little: boolean): number {
  return size === 4 ? view.getFloat32(offset, little) : view.getFloat64(offset, little);
}

function setFloat(
  view: DataView,
  offset: number,
  size: number,
  value: number,
  little: boolean,
): void {
  if (size === 4) view.setFloat32(offset, value, little);
  else view.setFloat64(offset, value, little);
}

/** Parsed, since `10 ** digits` is not correctly rounded in every runtime. */
function powerOfTen(digits: number): number {
  return Number(`1e${digits}`);
}

/** What a code stands for, with each step rounded to the element's precision as libhdf5 does. */
function valueOfCode(code: number, scale: number, minimum: number, size: number): number {
  if (size === 8) return code / scale + minimum;
  return Math.fround(Math.fround(Math.fround(code) / Math.fround(scale)) + minimum);
}

/**
 * Undefined where the digits cannot be kept in fewer bits: NaN, an infinity, too wide a range.
 * Values are rounded to whole multiples of the last digit, not to steps from the chunk's minimum,
 * so that errors do not add up when a growing array's last chunk is written again and again.
 */
export function packFloats(bytes: Uint8Array, scaling: Scaling): Uint8Array | undefined {
  const { size, littleEndian } = scaling;
  const view = viewOf(bytes);
  const scale = powerOfTen(scaling.factor);
  const fill = scaling.fill ? getFloat(scaling.fill, 0, size, true) : Number.NaN;
  const fillStep = Math.round(fill * scale);
  let lowest = Infinity;
  let highest = -Infinity;
  for (let offset = 0; offset < bytes.length; offset += size) {
    const step = Math.round(getFloat(view, offset, size, littleEndian) * scale);
    if (!(Math.abs(step) < 2 ** 52)) return undefined;
    if (step === fillStep) continue;
    if (step < lowest) lowest = step;
    if (step > highest) highest = step;
  }
  if (lowest === Infinity) [lowest, highest] = [0, 0];
  const bits = (highest - lowest + 1).toString(2).length;
  if (bits >= 8 * size) return undefined;

  const chunk = newChunk(scaling, bits);
  setFloat(viewOf(chunk), MINIMUM_OFFSET, size, lowest / scale, true);
  const minimum = getFloat(viewOf(chunk), MINIMUM_OFFSET, size, true);
  const writer = new BitWriter(chunk.subarray(HEADER_SIZE));
  const ones = 2 ** bits - 1;
  for (let offset = 0; offset < bytes.length; offset += size) {
    const value = getFloat(view, offset, size, littleEndian);
    const step = Math.round(value * scale);
    const code = step === fillStep ? ones : step - lowest;
    const back = step === fillStep ? fill : valueOfCode(code, scale, minimum, size);
    if (Math.round(back * scale) !== step) return undefined;
    if (bits > 32) writer.write(Math.floor(code / 2 ** 32), bits - 32);
    writer.write(code >>> 0, Math.min(bits, 32));
  }
  writer.finish();
  return chunk;
}

export function unpackFloats(
  chunk: Uint8Array,
  bits: number,
  scaling: Scaling,
  into: Uint8Array,
): void {
  const { size, fill, littleEndian } = scaling;
  const scale = powerOfTen(scaling.factor);
  const minimum = getFloat(viewOf(chunk), MINIMUM_OFFSET, size, true);
  const lowBits = Math.min(bits, 32);
  const highBits = bits - lowBits;
  const [lowOnes, highOnes] = [2 ** lowBits - 1, 2 ** highBits - 1];
  const reader = new BitReader(chunk.subarray(HEADER_SIZE));
  const view = viewOf(into);
  for (let offset = 0; offset < into.length; offset += size) {
    const high = highBits > 0 ? reader.read(highBits) : 0;
    const low = reader.read(lowBits);
    const value =
      fill && low === lowOnes && high === highOnes
        ? getFloat(fill, 0, size, true)
        : valueOfCode(high * 2 ** 32 + low, scale, minimum, size);
    setFloat(view, offset, size, value, littleEndian);
  }
}
