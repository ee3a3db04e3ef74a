import { textAttribute } from '../../../src/core/arrays/attributes.ts';
import { checkArrayLength, decodeArray } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { emptyArray } from '../../../src/core/items/dataset-item.ts';
import type { Item } from '../../../src/core/items/item.ts';
import { stringType } from '../../../src/hdf5/datatype.ts';
import { elementCount, type Range, rangeLength } from '../../../src/hdf5/node.ts';
import { sameShape } from '../../../src/values/as-ndarray.ts';
import { elementsOf } from '../../../src/values/classes.ts';
import { ARRAY_CLASSES, isNumericDtype } from '../../../src/values/dtype.ts';
import type { Info } from '../../../src/values/info.ts';
import type { MaskedArray } from '../../../src/values/masked-array.ts';
import type { NDArray } from '../../../src/values/ndarray.ts';
import { wholeRange, withData } from '../../../src/values/slicing.ts';
import { datasetWith, type Readings } from '../elements.ts';
import { decodeStrings } from '../encodings.ts';
import type { ConventionOptions } from '../format.ts';
import { computedItem, scalarItem } from '../items.ts';
import { unsupported } from '../support.ts';
import { DEFAULT_FILLS, itemsOf } from './coding.ts';
import { dimensionsOf, isCharacters } from './dimensions.ts';
import { conversionFor } from './values.ts';

/** In a record, text is an array of characters. */
export const TEXT_FIELDS: Readings = (type) => {
  if (type.class !== 'array' || !isCharacters(type.base)) return undefined;
  const base = stringType(type.shape.at(-1) as number);
  return { as: type.shape.length > 1 ? { ...type, base, shape: type.shape.slice(0, -1) } : base };
};

/** `array` in the corner of a larger one. */
function padded(
  array: NDArray,
  shape: readonly number[],
  given: unknown,
  context: ReadContext,
): NDArray {
  const { dtype } = array;
  const fill = DEFAULT_FILLS.has(dtype)
    ? (itemsOf(given)[0] ?? DEFAULT_FILLS.get(dtype))
    : unsupported('It is shorter than its dimension, and its type has no fill value.');
  const length = elementCount(shape);
  context.job.spendBytes(8 * length);
  if (!isNumericDtype(dtype)) checkArrayLength(length);
  const data = (
    isNumericDtype(dtype) ? new ARRAY_CLASSES[dtype](length) : new Array(length)
  ) as unknown[];
  const whole = withData(
    array,
    data.fill(dtype.endsWith('int64') ? BigInt(fill as number) : fill),
    shape,
  );
  for (let at = 0; at < array.size; at++) {
    let to = 0;
    for (let axis = 0; axis < shape.length; axis++) {
      to += (Math.floor(at / array.stride[axis]) % array.shape[axis]) * whole.stride[axis];
    }
    data[to] = array.data[at];
  }
  return whole;
}

/** Strings. With a `width`, each is that many characters along the last axis. */
async function readText(
  context: ReadContext,
  object: DatasetObject,
  ranges: readonly Range[],
  width: number | undefined,
): Promise<NDArray> {
  const all = width ? [...ranges, wholeRange(width)] : ranges;
  const { data } = await context.objects.slice(object, all);
  const type = width ? stringType(width) : object.type;
  const values = { type, shape: ranges.map(rangeLength), data };
  const encoding = encodingOf(object);
  return encoding ? decodeStrings(values, encoding) : decodeArray(values);
}

function encodingOf(object: DatasetObject): string | undefined {
  const name = object.type.class.endsWith('string') && textAttribute(object, '_Encoding');
  // These two are netCDF4's words for bytes that are not to be decoded.
  return name && !/^(none|bytes)$/i.test(name) ? name : undefined;
}

/** A variable with its missing values, scaling and dimension names. `given` are its attributes. */
export async function variableItem(
  context: ReadContext,
  object: DatasetObject,
  given: Record<string, unknown>,
  path: string,
  options: ConventionOptions,
): Promise<Item> {
  const dataset = datasetWith(context, object, TEXT_FIELDS, path, async () => ({ ...given }));
  if (object.shape === null) return dataset;
  const all = await dimensionsOf(context, object);
  const encoding = encodingOf(object);
  const isJoined = isCharacters(object.type) && (encoding || all?.at(-1)?.isOfCharacters);
  const width = isJoined ? object.shape.at(-1) : undefined;
  const dimensions = width ? all?.slice(0, -1) : all;
  const stored = width ? dataset.shape.slice(0, -1) : dataset.shape;
  const shape = stored.map((length, axis) => Math.max(length, dimensions?.[axis]?.length ?? 0));
  const names = dimensions?.length ? dimensions.map(({ name }) => name) : undefined;
  const none = emptyArray(object.type);
  const { _Encoding: _, ...decoded } = given;
  const conversion = await conversionFor(
    context,
    object,
    none,
    encoding ? decoded : given,
    path,
    options,
  );
  const attrs = async (): Promise<Record<string, unknown>> => ({
    ...conversion.attrs(),
    ...(names && { _ARRAY_DIMENSIONS: [...names] }),
  });

  async function read(asked?: readonly Range[]): Promise<NDArray | MaskedArray> {
    const ranges = asked ?? shape.map(wholeRange);
    const inside = ranges.map(({ start, stop, step }, axis) => ({
      start: Math.min(start, stored[axis]),
      stop: Math.min(stop, stored[axis]),
      step,
    }));
    let array = await (width || encoding
      ? readText(context, object, inside, width)
      : dataset.elements(asked && inside));
    const lengths = ranges.map(rangeLength);
    if (!sameShape(array.shape, lengths)) array = padded(array, lengths, given._FillValue, context);
    const values = conversion.values(array);
    (elementsOf(values) as NDArray).attrs = await attrs();
    return values;
  }
  async function info(): Promise<Partial<Info>> {
    const { chunks, ...storage } = await dataset.info();
    const own = chunks && { chunks: chunks.slice(0, shape.length) };
    // Tagged types have a dtype that only the dataset knows.
    const dtype = conversion.dtype === none.dtype && !width ? storage.dtype : conversion.dtype;
    return { ...storage, ...own, type: 'NDArray', dtype, ...(names && { dimensions: names }) };
  }
  const array = computedItem(context, path, { shape, info, attrs, read });
  if (shape.length > 0 || none.enum) return array;
  const isDate = conversion.dtype === 'object' && none.dtype !== 'object';
  return scalarItem(array, width ? 'string' : isDate ? 'Date' : (await dataset.info()).type);
}
