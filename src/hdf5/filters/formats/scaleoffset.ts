import { viewOf } from '../../../common/bytes.ts';
import { type DecodeStep, damagedChunk, type Filter } from '../filter.ts';
import { packFloats, unpackFloats } from './scaleoffset-float.ts';
import { packIntegers, unpackIntegers } from './scaleoffset-integer.ts';
import { newChunk, parseScaling, type Scaling } from './scaleoffset-layout.ts';
import { HEADER_SIZE } from './scaleoffset-parameters.ts';

/** Integers that are asked to keep all of their bits pass through, without even a header. */
function passesThrough({ float, factor, size }: Scaling): boolean {
  return !float && factor === 8 * size;
}

/** Copies between the dataset's byte order and little-endian, which is the same both ways. */
function copyElements(from: Uint8Array, to: Uint8Array, { size, littleEndian }: Scaling): void {
  if (littleEndian) to.set(from.subarray(0, to.length));
  else for (let i = 0; i < to.length; i++) to[i] = from[i + size - 1 - 2 * (i % size)];
}

/** A scaleoffset chunk, for both engines. What cannot be packed is stored exactly. */
export function encodeScaled(bytes: Uint8Array, parameters: readonly number[]): Uint8Array {
  const scaling = parseScaling(parameters);
  if (bytes.length !== scaling.count * scaling.size) {
    throw damagedChunk('does not have the size that its scaleoffset filter states');
  }
  if (passesThrough(scaling)) return new Uint8Array(bytes);
  const packed = (scaling.float ? packFloats : packIntegers)(bytes, scaling);
  if (packed) return packed;
  const exact = newChunk(scaling, 8 * scaling.size);
  copyElements(bytes, exact.subarray(HEADER_SIZE), scaling);
  return exact;
}

function decodeScaled(bytes: Uint8Array, step: DecodeStep): Uint8Array {
  const scaling = parseScaling(step.parameters);
  if (passesThrough(scaling)) return bytes;
  const { count, size } = scaling;
  const bits = bytes.length < HEADER_SIZE ? Infinity : viewOf(bytes).getUint32(0, true);
  if (bits > 8 * size || count * bits > 8 * (bytes.length - HEADER_SIZE)) {
    throw damagedChunk('is not valid scaleoffset data');
  }
  const result = step.allocate(count * size);
  if (bits === 8 * size) copyElements(bytes.subarray(HEADER_SIZE), result, scaling);
  else (scaling.float ? unpackFloats : unpackIntegers)(bytes, bits, scaling, result);
  return result;
}

/** Filter 6: each element as its distance from the chunk's minimum, in as few bits as it takes. */
export const scaleoffset: Filter = {
  bound: (length) => length + HEADER_SIZE + 1,
  encode: (bytes, { parameters }) => encodeScaled(bytes, parameters),
  decode: decodeScaled,
};
