import type { Bytes } from '../../../src/common/bytes.ts';
import { checkArrayLength, decodeArray } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { datasetItem } from '../../../src/core/items/dataset-item.ts';
import type { Item } from '../../../src/core/items/item.ts';
import { stringType } from '../../../src/hdf5/datatype.ts';
import { elementCount, type Range, rangeLength } from '../../../src/hdf5/node.ts';
import { sameShape } from '../../../src/values/as-ndarray.ts';
import { isNumericDtype } from '../../../src/values/dtype.ts';
import type { Info } from '../../../src/values/info.ts';
import type { NDArray } from '../../../src/values/ndarray.ts';
import { newData, wholeRange, withData } from '../../../src/values/slicing.ts';
import { computedItem, scalarItem } from '../items.ts';
import { malformed } from '../support.ts';
import { dimensionsOf, isCharacters } from './dimensions.ts';
import { isReal, PACKING_ATTRIBUTES, unpack } from './unpack.ts';

/** What netCDF reads where nothing was written and the variable has no `_FillValue`. */
const DEFAULT_FILLS = new Map<string, unknown>([
  ['int8', -127],
  ['uint8', 255],
  ['int16', -32767],
  ['uint16', 65535],
  ['int32', -2147483647],
  ['uint32', 4294967295],
  ['int64', -9223372036854775806n],
  ['uint64', 18446744073709551614n],
  ['float32', 9.969209968386869e36],
  ['float64', 9.969209968386869e36],
  ['string', ''],
]);

/** `array` in the corner of a larger one. */
function padded(
  array: NDArray,
  shape: readonly number[],
  given: unknown,
  context: ReadContext,
): NDArray {
  const { dtype } = array;
  const fill = DEFAULT_FILLS.has(dtype)
    ? (given ?? DEFAULT_FILLS.get(dtype))
    : malformed('It is shorter than its dimension.');
  const length = elementCount(shape);
  context.job.spendBytes(8 * length);
  if (!isNumericDtype(dtype)) checkArrayLength(length);
  const data = newData(dtype, length);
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

/** The same with the characters of the last axis joined to strings. */
async function joined(
  context: ReadContext,
  object: DatasetObject,
  ranges: readonly Range[],
): Promise<NDArray> {
  const width = object.shape?.at(-1) as number;
  const { data } = await context.objects.slice(object, [...ranges, wholeRange(width)]);
  return decodeArray({
    type: stringType(width),
    shape: ranges.map(rangeLength),
    data: data as Bytes,
  });
}

/** A variable with its missing values, scaling and dimension names. `given` are its attributes. */
export async function variableItem(
  context: ReadContext,
  object: DatasetObject,
  given: Record<string, unknown>,
  path: string,
): Promise<Item> {
  const dataset = datasetItem(context, object, path, () => true);
  const all = await dimensionsOf(context, object);
  const isText = isCharacters(object) && all?.at(-1)?.isOfCharacters && object.shape?.at(-1) !== 0;
  const dimensions = isText ? all?.slice(0, -1) : all;
  const stored = isText ? dataset.shape.slice(0, -1) : dataset.shape;
  const shape = stored.map((length, axis) => Math.max(length, dimensions?.[axis]?.length ?? 0));
  const names = dimensions?.length ? dimensions.map(({ name }) => name) : undefined;
  const none = await dataset.elements(
    dataset.shape.length > 0 ? dataset.shape.map(() => wholeRange(0)) : undefined,
  );
  const used = isReal(none.dtype) && !none.enum ? PACKING_ATTRIBUTES : [];
  const attrs = async (): Promise<Record<string, unknown>> => ({
    ...Object.fromEntries(Object.entries(given).filter(([name]) => !used.includes(name))),
    ...(names && { _ARRAY_DIMENSIONS: [...names] }),
  });
  const message = 'Integers past 2^53 were rounded to float64. Pass raw: true to get them exactly.';
  const onRounded = (): void =>
    context.job.warn('INEXACT', message, path, `netCDF rounding ${path}`);

  async function read(asked?: readonly Range[]): Promise<NDArray> {
    const ranges = asked ?? shape.map(wholeRange);
    const inside = ranges.map(({ start, stop, step }, axis) => ({
      start: Math.min(start, stored[axis]),
      stop: Math.min(stop, stored[axis]),
      step,
    }));
    let array = await (isText
      ? joined(context, object, inside)
      : dataset.elements(asked && inside));
    const lengths = ranges.map(rangeLength);
    if (!sameShape(array.shape, lengths)) array = padded(array, lengths, given._FillValue, context);
    return Object.assign(unpack(array, given, onRounded), { attrs: await attrs() });
  }
  async function info(): Promise<Partial<Info>> {
    const { dtype } = unpack(none, given, () => {});
    const { chunks, ...storage } = await dataset.info();
    const own = chunks && { chunks: chunks.slice(0, shape.length) };
    return { ...storage, ...own, type: 'NDArray', dtype, ...(names && { dimensions: names }) };
  }
  if (object.shape === null) return { ...dataset, attrs };
  const array = computedItem(context, path, { shape, info, attrs, read });
  if (shape.length > 0 || none.enum) return array;
  return scalarItem(array, isText ? 'string' : (await dataset.info()).type);
}
