import { HickleError } from '../../src/common/errors.ts';
import type { HasAttributes } from '../../src/core/arrays/attributes.ts';
import { numberAttribute, textAttribute } from '../../src/core/arrays/attributes.ts';
import { checkArrayLength } from '../../src/core/arrays/decode.ts';
import { ATTR } from '../../src/core/format/names.ts';
import { PY_LIST, PY_NDARRAY } from '../../src/core/format/python-types.ts';
import { Container } from '../../src/core/loader/container.ts';
import type { Description, DumpContext } from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import type { Dtype } from '../../src/values/dtype.ts';
import type { Info } from '../../src/values/info.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { checkShape } from '../../src/values/ndarray-input.ts';
import { getOrigin } from '../../src/values/origin.ts';
import { addedArrayFields } from './fields.ts';
import { readAttrs } from './ndarray-attrs.ts';
import { allOfType } from './sequence.ts';

/** NumPy tries to stack arrays of one length, and raises when their further axes differ. */
function breaksNumpy(items: readonly unknown[]): boolean {
  if (!items.some((item) => item instanceof NDArray && item.shape.length > 1)) return false;
  const shapes = items.map((item) =>
    item instanceof NDArray ? item.shape : [(item as unknown[] | null)?.length],
  );
  const isStacked = shapes.every(([length]) => length === shapes[0][0]);
  return isStacked && new Set(shapes.map(String)).size > 1;
}

/** A shorter array gains little from packing. */
const FEWEST_PACKED = 256;
const FEWEST_UNCOPIED = 2 ** 16;

/** What the cells of a table are made of. A list of records would load in Python as a dict. */
function isScalar(item: unknown): boolean {
  return typeof item !== 'object' || item === null || item instanceof Date;
}

/** A copy of a long column is a good part of a dump's memory, so a plain one is its own list. */
function asList(data: unknown[]): unknown[] {
  const isPlain =
    builtinClassOf(data) === 'Array' &&
    !Object.isFrozen(data) &&
    !data.includes(undefined) &&
    !getOrigin(data) &&
    !addedArrayFields(data, true);
  return isPlain && data.length >= FEWEST_UNCOPIED ? data : Array.from(data);
}

/** hickle's form for strings and objects: nested lists, or one child `data` that has them all. */
export function describeNested(array: NDArray, { pack }: DumpContext): Description {
  const { dtype, shape } = array;
  const data = array.data as unknown[];
  if (dtype === 'string' && !allOfType(data, 'string')) {
    throw new HickleError('UNSUPPORTED_VALUE', 'A string NDArray holds something else than text.');
  }
  const attrs = {
    // With no width given, NumPy finds the longest string itself.
    [ATTR.dtype]: dtype === 'string' ? '<U' : '|O',
    js_dtype: dtype,
    js_shape: shape.join(' '),
  };
  const python = breaksNumpy(data) ? PY_LIST : PY_NDARRAY;
  if (shape.length === 0) return { members: { data: array.toArray() }, python, attrs };
  // As the group's items, the elements could not be packed. As one list they can.
  if (pack && shape.length === 1 && shape[0] >= FEWEST_PACKED && data.every(isScalar))
    return { members: { data: asList(data) }, python, attrs, formatVersion: 2 };
  return { items: array.toArray() as unknown[], python, attrs };
}

/** The axes that all items have in common, as NumPy finds them. */
function commonShape(items: readonly unknown[]): number[] {
  const shape = [items.length];
  for (let level = items; level.length > 0 && shape.length < 32; level = level.flat()) {
    const length = (level[0] as unknown[] | null)?.length;
    // A tuple is an element: `tolist` only makes lists.
    const isAxis = (item: unknown): boolean =>
      Array.isArray(item) && !Object.isFrozen(item) && item.length === length;
    if (!level.every(isAxis) || level.length * (length as number) > 20_000_000) break;
    shape.push(length as number);
  }
  return shape;
}

function flatten(items: unknown[], shape: readonly number[]): unknown[] {
  let level = items;
  for (const length of shape.slice(1)) {
    if (!level.every((row) => Array.isArray(row) && row.length === length)) {
      throw new HickleError('DAMAGED', `The items do not fill the shape [${shape}].`);
    }
    // Rows can be shared, so that a small file could unfold without end.
    checkArrayLength(level.length * length);
    level = level.flat();
  }
  return level;
}

function nestedDtype(group: HasAttributes): Dtype {
  const dtype = textAttribute(group, 'js_dtype');
  if (dtype === 'string' || dtype === 'record' || dtype === 'object') return dtype;
  return /^[<>|=]?U/.test(textAttribute(group, ATTR.dtype) ?? '') ? 'string' : 'object';
}

/** Python does not record the shape, so in its files only the items tell. */
function statedShape(group: HasAttributes): number[] | undefined {
  return textAttribute(group, 'js_shape')?.split(' ').filter(Boolean).map(Number);
}

/** What the group of a nested array says of the array, without loading its items. */
export function nestedInfo(group: HasAttributes): Info {
  const shape = statedShape(group);
  const length = shape?.[0] ?? numberAttribute(group, ATTR.itemCount);
  return {
    kind: 'array',
    type: 'NDArray',
    dtype: nestedDtype(group),
    ...(shape && { shape }),
    length,
  };
}

export class NestedContainer extends Container<NDArray> {
  readonly #array = new NDArray([], [0], {
    dtype: nestedDtype(this.group.node),
    attrs: readAttrs(this.group),
  });
  readonly #items: unknown[] = [];
  #isOneChild = false;

  override begin(): NDArray {
    return this.#array;
  }

  append(key: unknown, item: unknown): void {
    this.#isOneChild = key === 'data';
    this.#items.push(item);
  }

  convert(): NDArray {
    const shape =
      statedShape(this.group.node) ?? (this.#isOneChild ? [] : commonShape(this.#items));
    const data = flatten(this.#items, this.#isOneChild ? [1, ...shape] : shape);
    try {
      checkShape(shape, data.length);
    } catch (cause) {
      throw new HickleError('DAMAGED', `The items do not fill the shape [${shape}].`, { cause });
    }
    const { dtype, attrs } = this.#array;
    if (dtype === 'string' && !allOfType(data, 'string')) {
      throw new HickleError('DAMAGED', 'An array of strings holds something else than text.');
    }
    return Object.assign(this.#array, new NDArray(data, shape, { dtype, attrs }));
  }
}
