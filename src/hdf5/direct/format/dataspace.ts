// HDF5 File Format Specification, IV.A.2.b "The Dataspace Message".
import { elementCount, type Shape } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';

export const LARGEST_RANK = 32;

export interface Dataspace {
  readonly shape: Shape;
  readonly maxShape: Shape;
  readonly count: number;
}

export function readDataspace(cursor: Cursor): Dataspace {
  const version = cursor.u8();
  const rank = cursor.u8();
  const hasMaximum = cursor.u8() & 1;
  const kind = cursor.u8();
  if (version < 1 || version > 2 || rank > LARGEST_RANK) throw damaged('a dataspace is malformed');
  if (version === 1) cursor.skip(4);
  else if (kind > 2 || (kind !== 1 && rank > 0)) throw damaged('a dataspace is malformed');
  else if (kind === 2) return { shape: null, maxShape: null, count: 0 };
  const shape = Array.from({ length: rank }, () => cursor.u64());
  const maxShape = shape.map((length) => {
    const limit = hasMaximum ? cursor.address() : length;
    if (limit !== NO_ADDRESS && limit < length) throw damaged('a shape exceeds its maximum');
    return limit === NO_ADDRESS ? Infinity : limit;
  });
  return { shape, maxShape, count: shape.includes(0) ? 0 : elementCount(shape) };
}

export function dataspaceSize(shape: Shape, hasMaximum: boolean): number {
  if (shape === null) return 4;
  if (shape.length > LARGEST_RANK) throw unsupported(`more than ${LARGEST_RANK} axes`);
  return 4 + shape.length * (hasMaximum ? 16 : 8);
}

export function putDataspace(out: Output, shape: Shape, maxShape?: readonly number[]): void {
  const rank = shape === null ? 0 : shape.length;
  const kind = shape === null ? 2 : rank === 0 ? 0 : 1;
  out.u32(2 | (rank << 8) | (maxShape ? 1 << 16 : 0) | (kind << 24));
  if (shape === null) return;
  for (let axis = 0; axis < rank; axis++) out.u64(shape[axis]);
  if (maxShape) for (const limit of maxShape) out.u64(limit === Infinity ? NO_ADDRESS : limit);
}
