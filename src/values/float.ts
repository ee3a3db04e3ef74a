export function halfToNumber(bits: number): number {
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  const sign = bits & 0x8000 ? -1 : 1;
  if (exponent === 0x1f) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

let halves: Float32Array | undefined;

function halfTable(): Float32Array {
  halves ??= Float32Array.from({ length: 65536 }, (_, bits) => halfToNumber(bits));
  return halves;
}

export function widenHalves(bits: Uint16Array): Float32Array {
  if (bits.length < 4096) return Float32Array.from(bits, halfToNumber);
  const table = halfTable();
  const values = new Float32Array(bits.length);
  for (let i = 0; i < bits.length; i++) values[i] = table[bits[i]];
  return values;
}

/** The float16 bits of the values, or undefined when one of them would be rounded. */
export function narrowToHalves(values: Float32Array): Uint16Array | undefined {
  const words = new Uint32Array(values.buffer, values.byteOffset, values.length);
  const bits = new Uint16Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    const sign = (words[i] >>> 16) & 0x8000;
    if (!Number.isFinite(size)) bits[i] = Number.isNaN(size) ? 0x7e00 : sign | 0x7c00;
    else if (size < 2 ** -14) {
      if (!Number.isInteger(size * 2 ** 24)) return undefined;
      bits[i] = sign | (size * 2 ** 24);
    } else {
      if (size > 65504 || words[i] & 0x1fff) return undefined;
      bits[i] = sign | (((words[i] & 0x7fffffff) >>> 13) - (112 << 10));
    }
  }
  return bits;
}

/** A little-endian x87 extended float as the nearest float64, and whether that is exact. */
export function readExtended(view: DataView, offset: number): [value: number, exact: boolean] {
  const mantissa = view.getBigUint64(offset, true);
  const head = view.getUint16(offset + 8, true);
  const sign = head & 0x8000 ? -1 : 1;
  if ((head & 0x7fff) === 0x7fff) {
    return [BigInt.asUintN(63, mantissa) ? Number.NaN : sign * Number.POSITIVE_INFINITY, true];
  }
  if (mantissa === 0n) return [sign * 0, true];
  const fraction = Number(mantissa) / 2 ** 63;
  const scale = 2 ** ((head & 0x7fff) - 16383);
  const value = fraction * scale;
  return [sign * value, BigInt(Number(mantissa)) === mantissa && value / scale === fraction];
}

/** The nearest float16, or the even one of two. */
export function roundToHalf(value: number): number {
  const size = Math.abs(value);
  if (!(size < 65520)) return value * Number.POSITIVE_INFINITY;
  const step = 2 ** (Math.max(Math.floor(Math.log2(size)), -14) - 10);
  const nearest = Math.round(size / step);
  const isOddTie = nearest - size / step === 0.5 && nearest % 2 === 1;
  return Math.sign(value) * (nearest - Number(isOddTie)) * step;
}
