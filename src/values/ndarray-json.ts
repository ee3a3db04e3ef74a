// An NDArray as data that JSON can hold.
import type { Dtype } from './dtype.ts';
import { isPlainObject, narrowInteger, setField } from './plain.ts';

/** What `NDArray.toJSON` gives, and `NDArray.from` takes back. */
export interface NDArrayJSON {
  dtype: Dtype;
  shape: number[];
  /** The elements, flat. A number that JSON cannot hold exactly is text, such as `"NaN"`. */
  data: unknown[];
  attrs?: Record<string, unknown>;
  enum?: Record<string, unknown>;
}

/** A copy in which each number that JSON would refuse or lose is text. */
function forJson(value: unknown, copies = new Map<unknown, object>()): unknown {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint')
    return typeof narrowInteger(value) === 'number' ? Number(value) : String(value);
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  // A cycle stays one, for JSON.stringify to report.
  const known = copies.get(value);
  if (known) return known;
  const copy = Array.isArray(value) ? [] : {};
  copies.set(value, copy);
  for (const [key, part] of Object.entries(value)) setField(copy, key, forJson(part, copies));
  return copy;
}

export function toJson(
  array: Omit<NDArrayJSON, 'data'> & { data: ArrayLike<unknown> },
): NDArrayJSON {
  const { dtype, shape, data, attrs, enum: names } = array;
  const copies = new Map<unknown, object>();
  const convert = (item: unknown): unknown =>
    dtype === 'bool' ? item !== 0 : forJson(item, copies);
  const others = {
    ...(Object.keys(attrs ?? {}).length > 0 && { attrs }),
    ...(names && { enum: names }),
  };
  return {
    dtype,
    shape: [...shape],
    data: Array.from(data, convert),
    ...(forJson(others) as object),
  };
}

/** Reads the numbers that `forJson` made text of. Other text stays, for the constructor to refuse. */
export function numberFromJson(item: unknown): unknown {
  if (typeof item !== 'string') return item;
  if (/^-?\d+$/.test(item)) return BigInt(item);
  return /^(NaN|-?Infinity)$/.test(item) ? Number(item) : item;
}
