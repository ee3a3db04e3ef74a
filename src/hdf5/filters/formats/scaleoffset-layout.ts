// A scaleoffset chunk is a header (the bits per code, the size of the minimum, the minimum, spare
// bytes) and then one code per element: its distance from the minimum, or all ones for the fill
// value. With as many bits as the type has, the elements follow as they are, little-endian.
import { viewOf } from '../../../common/bytes.ts';
import { damagedChunk } from '../filter.ts';
import {
  DECIMAL_SCALING,
  HEADER_SIZE,
  INTEGER_SCALING,
  PARAMETER_COUNT,
} from './scaleoffset-parameters.ts';

export const MINIMUM_OFFSET = 5;

/** The filter's parameters, by name. */
export interface Scaling {
  readonly float: boolean;
  /** Integers: the bits to keep, 0 for as many as needed. Floats: decimal digits. */
  readonly factor: number;
  readonly count: number;
  readonly size: number;
  readonly signed: boolean;
  readonly littleEndian: boolean;
  /** The fill value, little-endian, if the dataset has one. */
  readonly fill: DataView | undefined;
}

export function parseScaling(parameters: readonly number[]): Scaling {
  const [method, factor, count, kind, size, sign, order, hasFill] = parameters;
  const float = kind === 1;
  const valid =
    parameters.length === PARAMETER_COUNT &&
    Math.max(kind, sign, order, hasFill) <= 1 &&
    (float
      ? method === DECIMAL_SCALING && (size === 4 || size === 8)
      : method === INTEGER_SCALING && [1, 2, 4, 8].includes(size) && (factor | 0) <= 8 * size);
  if (!valid) throw damagedChunk('has a scaleoffset filter with impossible parameters');
  const fill = hasFill ? new DataView(new ArrayBuffer(8)) : undefined;
  fill?.setUint32(0, parameters[8], true);
  fill?.setUint32(4, parameters[9], true);
  const littleEndian = order === 0;
  return { float, factor: factor | 0, count, size, signed: sign === 1, littleEndian, fill };
}

/** A chunk with room for `count` codes, whose minimum is still to be set. */
export function newChunk({ count, size }: Scaling, bits: number): Uint8Array {
  // libhdf5 writes one byte more than whole codes need, and its reader may touch it.
  const length = bits === 8 * size ? count * size : Math.floor((count * bits) / 8) + 1;
  const chunk = new Uint8Array(HEADER_SIZE + length);
  viewOf(chunk).setUint32(0, bits, true);
  chunk[MINIMUM_OFFSET - 1] = 8;
  return chunk;
}
