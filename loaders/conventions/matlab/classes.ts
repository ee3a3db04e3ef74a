// MATLAB's classes that are arrays: text, times and categories.
import { checkArrayLength } from '../../../src/core/arrays/decode.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { Item } from '../../../src/core/items/item.ts';
import { elementCount } from '../../../src/hdf5/node.ts';
import { sameShape } from '../../../src/values/as-ndarray.ts';
import { pickLabels } from '../../../src/values/columns.ts';
import type { Dtype } from '../../../src/values/dtype.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { cut, wholeRange } from '../../../src/values/slicing.ts';
import { datesOf } from '../dates.ts';
import { computedItem, scalarItem } from '../items.ts';
import { malformed, numbersIn, textOfCodes, unsupported } from '../support.ts';
import { inMatlabOrder } from './arrays.ts';
import type { ClassDecoder, FieldArray } from './fields.ts';

interface ClassArray extends FieldArray {
  readonly dtype: Dtype;
  /** The name of an element's type. */
  readonly type: string;
  attrs?(): Promise<Record<string, unknown>>;
}

/** An array of one element is that element. */
export function classItem(context: ReadContext, path: string, array: ClassArray): Item {
  const { shape, dtype, type, attrs = async () => ({}) } = array;
  const item = computedItem(context, path, {
    shape,
    info: async () => ({ dtype }),
    attrs,
    read: async (ranges) => Object.assign(await array.read(ranges), { attrs: await attrs() }),
  });
  return elementCount(shape) === 1 ? scalarItem(item, type) : item;
}

/** The `read` of an array that can only be read whole. */
export function wholeReader(readAll: () => Promise<NDArray>): FieldArray['read'] {
  let whole: NDArray | undefined;
  return async (ranges) => {
    whole ??= await readAll();
    return ranges ? cut(whole, ranges) : whole;
  };
}

/** Elements in MATLAB's order, in which the first axis changes fastest. */
export function fromColumns(items: unknown[], shape: readonly number[], dtype: Dtype): NDArray {
  return inMatlabOrder(new NDArray(items, shape.toReversed(), { dtype }));
}

const MISSING_LENGTH = 2n ** 64n - 1n;
const MAX_RANK = 32;

/** Words of 64 bits: a version, the rank, the shape, each string's length, and then UTF-16. */
export const decodeString: ClassDecoder = async (context, fields) => {
  const words = await fields.array('any');
  const head = await words.read(words.shape.map((n) => wholeRange(Math.min(n, 2 + MAX_RANK))));
  const [version, rank, ...lengths] = numbersIn(head);
  if (version !== 1 || head.dtype !== 'uint64') unsupported('It is of an unknown version.');
  const shape = lengths.slice(0, rank);
  const count = elementCount(shape);
  if (rank < 2 || 2 + rank + count > elementCount(words.shape)) malformed('Its text is cut short.');

  async function readAll(): Promise<NDArray> {
    const data = (await words.read()).data as BigUint64Array;
    const text = data.subarray(2 + rank + count);
    const units = new Uint16Array(text.buffer, text.byteOffset, 4 * text.length);
    checkArrayLength(count, 32 + (2 * units.length) / (count || 1));
    let end = 0;
    const items = Array.from(data.subarray(2 + rank, 2 + rank + count), (length) => {
      if (length === MISSING_LENGTH) return null;
      const start = end;
      end += Number(length);
      if (end > units.length) malformed('Its text is cut short.');
      return textOfCodes(units.subarray(start, end));
    });
    return fromColumns(items, shape, items.includes(null) ? 'object' : 'string');
  }
  const read = wholeReader(readAll);
  return classItem(context, fields.path, { shape, dtype: 'string', type: 'string', read });
};

function asDoubles(array: NDArray): NDArray<'float64'> {
  if (array.dtype === 'float64') return new NDArray(array.data as Float64Array, array.shape);
  if (array.dtype !== 'complex128') malformed('Its times are not doubles.');
  // The imaginary part holds the digits that the real part has no room for.
  const parts = array.data as Float64Array;
  const sums = Float64Array.from({ length: array.size }, (_, i) => parts[2 * i] + parts[2 * i + 1]);
  return new NDArray(sums, array.shape);
}

/** Milliseconds since 1970, in UTC for times that have a zone. */
export const decodeDatetime: ClassDecoder = async (context, fields) => {
  const { path } = fields;
  const data = await fields.array('data');
  const [[zone], [format]] = [await fields.texts('tz'), await fields.texts('fmt')];
  if (zone === 'UTCLeapSeconds') unsupported('It counts leap seconds, and a Date does not.');
  return classItem(context, path, {
    shape: data.shape,
    dtype: 'object',
    type: 'Date',
    attrs: async () => ({ ...(zone && { TimeZone: zone }), ...(format && { Format: format }) }),
    read: async (ranges) => datesOf(context, asDoubles(await data.read(ranges)), path),
  });
};

export const decodeDuration: ClassDecoder = async (context, fields) => {
  const data = await fields.array('millis');
  const [format] = await fields.texts('fmt');
  return classItem(context, fields.path, {
    shape: data.shape,
    dtype: 'float64',
    type: 'number',
    attrs: async () => ({ units: 'milliseconds', ...(format && { Format: format }) }),
    read: async (ranges) => asDoubles(await data.read(ranges)),
  });
};

/** Months, days and milliseconds. A part that is the same for all elements is stored once. */
export const decodeCalendarDuration: ClassDecoder = async (context, fields) => {
  const components = await fields.struct('components');
  const parts: FieldArray[] = [];
  for (const name of ['months', 'days', 'millis']) parts.push(await components.array(name));
  const shapes = parts.map(({ shape }) => shape).filter((shape) => elementCount(shape) !== 1);
  const [shape = [1, 1]] = shapes;
  if (!shapes.every((other) => sameShape(other, shape))) malformed('Its parts differ in shape.');

  async function readAll(): Promise<NDArray> {
    const numbers: Float64Array[] = [];
    for (const part of parts) numbers.push(asDoubles(await part.read()).data);
    checkArrayLength(elementCount(shape), 100);
    const records = Array.from({ length: elementCount(shape) }, (_, at) => {
      const [months, days, milliseconds] = numbers.map((part) => part[at] ?? part[0]);
      return { months, days, milliseconds };
    });
    return new NDArray(records, shape, { dtype: 'record' });
  }
  const read = wholeReader(readAll);
  return classItem(context, fields.path, { shape, dtype: 'record', type: 'Object', read });
};

/** Codes count from 1, and 0 is `<undefined>`. */
export const decodeCategorical: ClassDecoder = async (context, fields) => {
  const codes = await fields.array('codes');
  const labels = async (): Promise<NDArray> =>
    new NDArray(await fields.texts('categoryNames'), undefined, { dtype: 'string' });
  return classItem(context, fields.path, {
    shape: codes.shape,
    dtype: 'string',
    type: 'string',
    attrs: async () => ({
      categories: await labels(),
      ordered: Boolean(await fields.scalar('isOrdinal')),
    }),
    async read(ranges) {
      const { data, shape } = await codes.read(ranges);
      const positions = Float64Array.from(data as Uint8Array, (code) => Number(code) - 1);
      return pickLabels(await labels(), new NDArray(positions, shape), context.job) as NDArray;
    },
  });
};
