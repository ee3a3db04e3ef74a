// Finds the flat data and the shape of what `NDArray.from` is given.
import { HickleError } from '../common/errors.ts';
import { Complex } from './complex.ts';
import {
  type DataOf,
  DTYPES,
  type Dtype,
  isNumericDtype,
  slotsOf,
  typedArrayName,
} from './dtype.ts';
import { gatherData } from './gather.ts';
import { checkShape, dataFor, inferDtype } from './ndarray-input.ts';
import { numberFromJson } from './ndarray-json.ts';
import { isPlainObject, setField } from './plain.ts';

/** The fields of an NDArray without its class, as `postMessage` or JSON leaves them. */
interface NDArrayFields {
  readonly data: ArrayLike<unknown>;
  readonly shape: readonly number[];
  readonly stride?: readonly number[];
  readonly offset?: number;
  readonly dtype?: string;
  readonly attrs?: Record<string, unknown>;
  readonly enum?: Record<string, unknown>;
}

interface Flat {
  readonly data: DataOf[Dtype];
  readonly shape: readonly number[];
  readonly dtype?: Dtype;
  readonly attrs?: Record<string, unknown>;
  readonly enum?: Record<string, number | bigint>;
}

/** More levels than this are a cycle, or of no use. */
const MAX_RANK = 64;

function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

const isFlat = (value: unknown): value is unknown[] =>
  Array.isArray(value) || typedArrayName(value) !== undefined;

function hasArrayFields(value: unknown): value is NDArrayFields {
  const { data, shape } = (value ?? {}) as NDArrayFields;
  return isFlat(data) && Array.isArray(shape);
}

/** A copy in C order of data that has other strides, as a view of scijs `ndarray` does. */
function inOrder(data: DataOf[Dtype], dtype: Dtype, fields: NDArrayFields): DataOf[Dtype] {
  const { shape, stride, offset = 0 } = fields;
  const count = shape.reduce((product, length) => product * length, 1);
  checkShape(shape, count);
  const steps = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
  const isOrdered =
    !stride || shape.every((length, axis) => length < 2 || stride[axis] === steps[axis]);
  if (!stride || (isOrdered && offset === 0 && count * slotsOf(dtype) === data.length)) return data;
  const reach = (pick: typeof Math.min): number =>
    shape.reduce((at, length, axis) => at + pick(0, (length - 1) * stride[axis]), offset);
  const isInside = reach(Math.min) >= 0 && reach(Math.max) * slotsOf(dtype) < data.length;
  if (count > 0 && !(isInside && [offset, ...stride].every(Number.isInteger))) {
    throw invalid(
      `Shape [${shape}] and stride [${stride}] reach outside the ${data.length} items of the data.`,
    );
  }
  return gatherData({ data, dtype }, offset, shape, stride);
}

/** `revive` makes an NDArray of the fields of one that lies in an attribute or an element. */
function fromFields(fields: NDArrayFields, revive: (fields: NDArrayFields) => unknown): Flat {
  const seen = new Map<unknown, unknown>();
  function restored(value: unknown): unknown {
    if (!isPlainObject(value) && !Array.isArray(value)) return value;
    if (seen.has(value)) return seen.get(value);
    const isArray = hasArrayFields(value) && DTYPES.includes(value.dtype as Dtype);
    const copy = isArray ? revive(value) : Array.isArray(value) ? [] : {};
    seen.set(value, copy);
    for (const [key, part] of isArray ? [] : Object.entries(value))
      setField(copy as object, key, restored(part));
    return copy;
  }
  const dtype = DTYPES.find((name) => name === fields.dtype) ?? inferDtype(fields.data);
  let { data } = fields;
  if (Array.isArray(data))
    data = isNumericDtype(dtype) ? data.map(numberFromJson) : (restored(data) as unknown[]);
  const names =
    fields.enum &&
    Object.entries(fields.enum).map(([name, value]) => [name, numberFromJson(value)]);
  return {
    data: inOrder(dataFor(dtype, data), dtype, fields),
    shape: fields.shape,
    dtype,
    attrs: restored(fields.attrs) as Flat['attrs'],
    enum: names && Object.fromEntries(names),
  };
}

/** The rows of a value that has any, and the dtype that it asks for. */
function rowsOf(value: unknown): { rows: ArrayLike<unknown>; dtype?: Dtype } | undefined {
  if (Array.isArray(value)) return { rows: value };
  if (typedArrayName(value)) return { rows: value as number[], dtype: inferDtype(value) };
  const isArray = hasArrayFields(value) && (value as Partial<Iterable<unknown>>)[Symbol.iterator];
  return isArray
    ? { rows: [...(value as unknown as unknown[])], dtype: value.dtype as Dtype }
    : undefined;
}

function fromNested(nested: unknown): Flat {
  const shape: number[] = [];
  for (
    let level = rowsOf(nested);
    level;
    level = level.rows.length > 0 ? rowsOf(level.rows[0]) : undefined
  ) {
    if (shape.push(level.rows.length) > MAX_RANK)
      throw invalid(`The Arrays nest more than ${MAX_RANK} deep.`);
  }
  const data: unknown[] = [];
  const dtypes = new Set<Dtype | undefined>();
  const index: number[] = [];
  function add(value: unknown, axis: number): void {
    const level = typeof value === 'object' ? rowsOf(value) : undefined;
    if (level?.rows.length !== shape[axis]) {
      const [found, expected] = [level?.rows.length, shape[axis]].map((length) =>
        length === undefined ? 'an element' : `a row of ${length}`,
      );
      throw invalid(
        `The rows are uneven: [${index.slice(0, axis).join('][')}] is ${found}, but the first of its level is ${expected}.`,
      );
    }
    if (!level) data.push(value);
    else {
      if (axis === shape.length - 1) dtypes.add(level.dtype);
      for (index[axis] = 0; index[axis] < level.rows.length; index[axis]++)
        add(level.rows[index[axis]], axis + 1);
    }
  }
  add(nested, 0);
  return { data, shape, dtype: dtypes.size === 1 ? [...dtypes][0] : undefined };
}

export function flatten(
  source: unknown,
  dtype: Dtype | undefined,
  revive: (fields: NDArrayFields) => unknown,
): Flat {
  if (typedArrayName(source) && !dtype) {
    const own = inferDtype(source);
    const data = dataFor(own, source) as Uint8Array;
    return { data: Uint8Array.prototype.slice.call(data), shape: [data.length], dtype: own };
  }
  if (!hasArrayFields(source)) {
    const flat = fromNested(source);
    const isComplex = dtype !== undefined && slotsOf(dtype) === 2;
    const widen = (item: unknown): unknown => (typeof item === 'number' ? new Complex(item) : item);
    return {
      ...flat,
      data: isComplex ? (flat.data as unknown[]).map(widen) : flat.data,
      dtype: dtype ?? flat.dtype,
    };
  }
  const flat = fromFields(source, revive);
  if (!dtype || dtype === flat.dtype) return flat;
  if (slotsOf(dtype) !== slotsOf(flat.dtype as Dtype))
    throw invalid(`${flat.dtype} cannot become ${dtype}.`);
  return { ...flat, data: Array.from(flat.data as unknown[]), dtype };
}
