import { quote } from '../../common/text.ts';
import { contains, floatType } from '../../hdf5/datatype.ts';
import type { Edit } from '../../hdf5/engine.ts';
import { byteSize, type Values } from '../../hdf5/node.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import { DIMS_ATTRIBUTE } from '../../values/dims.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import { narrowToHalves } from '../../values/float.ts';
import { NDArray } from '../../values/ndarray.ts';
import { sameValue } from '../../values/same-value.ts';
import { shapeOf } from '../arrays/decode.ts';
import { type StorageChoice, storedChoice } from '../dump/chunking.ts';
import { isBareDimension } from '../file/scales.ts';
import { VALUE_LINK } from '../format/names.ts';
import type { ReadContext } from '../items/context.ts';
import { attributeEdits } from './attrs.ts';
import { type Change, findTarget, quotePath, refusal, type Target } from './change.ts';
import { type Elements, withAnyText, withDatesAsText } from './elements.ts';
import { entryEdits } from './entries.ts';
import { encodeAs } from './fit.ts';
import { type KnownArrays, pathKey, type StoredArray } from './known-arrays.ts';
import { arrayOf, type Located, locateObject } from './locate.ts';
import { type Dump, growableEntry } from './new-array.ts';
import { unlimitDimension } from './plain.ts';
import { type ArrayData, takeElements } from './take-elements.ts';

/** Rows to add: one element or record, or any array of them whose first axis counts the rows. */
export type Rows = ArrayData;

/** A larger array of fixed size is cut into chunks where it lies, and so gets no filters. */
const LARGEST_REWRITE = 16 * 2 ** 20;

export interface ExtendSettings {
  /** For an array that is new, or is written again. */
  storage(): StorageChoice;
  readonly dump: Dump;
  readonly isRaw: boolean;
  /** Given when a new array is to be a plain dataset, in which Dates are text. */
  readonly dumpPlain?: Dump;
}

/** Refuses an array of numbers that has another dtype or enum than the stored one. */
export function checkDtype(stored: StoredArray, { array }: Elements, place: string): void {
  if (isNumericDtype(array.dtype) && array.dtype !== stored.dtype) {
    throw refusal(`${place} holds ${stored.dtype}, but the rows are ${array.dtype}.`);
  }
  const known = stored.enum;
  const named = Object.entries(array.enum ?? {});
  if (known && named.some(([name, value]) => String(known[name]) !== String(value))) {
    throw refusal(`The rows have another enum than ${place}. Give them its names and values.`);
  }
}

const ONE_ROW = [1];

function takeRows(rows: unknown): Elements {
  if (typeof rows === 'number') return { array: new NDArray([rows], ONE_ROW, { dtype: 'object' }) };
  const elements = takeElements(rows);
  const { array } = elements;
  if (array.shape.length > 0) return elements;
  if (elements.isNDArray) throw refusal('extend takes an NDArray with at least one axis.');
  return { array: new NDArray(array.data, ONE_ROW, { dtype: array.dtype }) };
}

/** `Store.extend`. */
export function extendEntry(
  names: readonly string[],
  rows: Rows,
  settings: ExtendSettings,
): Change {
  const isPlain = settings.dumpPlain !== undefined;
  const elements = takeRows(rows);
  const { array } = elements;
  const hasAttrs = Object.keys(array.attrs).length > 0;
  const isNothing = Array.isArray(rows) && rows.length === 0;
  const key = pathKey(names);
  const place = quotePath(names);

  function append({ path, type, shape }: Pick<StoredArray, 'path' | 'type' | 'shape'>): Edit[] {
    if (array.shape[0] === 0) return [];
    const takesText = isPlain && !contains(type, (part) => part.class === 'opaque');
    const data = encodeAs(type, takesText ? withDatesAsText(elements) : elements, place);
    return [{ kind: 'extend', path, rows: { type, shape: shape.with(0, array.shape[0]), data } }];
  }

  function checkFit(stored: StoredArray): void {
    if (stored.shape.length === 0) throw refusal(`${place} has no rows, so it cannot grow.`);
    if (isNothing) return;
    checkDtype(stored, elements, place);
    const shape = shapeOf(stored.type, stored.shape);
    shape[0] = array.shape[0];
    if (sameShape(shape, array.shape)) return;
    const rowShape = shape.slice(1);
    const wanted = ['n', ...rowShape].join(', ');
    const isOneRow = sameShape(rowShape, array.shape);
    const hint = isOneRow ? ' For one row, pass [row].' : '';
    throw refusal(
      `${place} takes rows of shape [${wanted}], not [${array.shape.join(', ')}].${hint}`,
    );
  }

  /** The type in which an entry must be stored again before it takes the rows, if there is a need. */
  function newTypeFor({
    isEntry,
    isChunked,
    type,
    shape,
  }: StoredArray): Values['type'] | undefined {
    if (!isEntry || array.shape[0] === 0) return undefined;
    const isInexact = array.dtype === 'float16' && !narrowToHalves(array.data as Float32Array);
    if (isInexact && type.size === 2) return floatType(4);
    const isSmall = !isChunked && byteSize({ type, shape }) <= LARGEST_REWRITE;
    return isSmall || withAnyText(type) !== type ? withAnyText(type) : undefined;
  }

  /** Attributes that the array lacks are added. One that differs would change what its old rows mean. */
  async function newAttrs({ item, entry }: Located): Promise<Record<string, unknown>> {
    const stored = hasAttrs ? await item.attrs() : {};
    // A plain dataset has the names of its axes as dimension scales.
    const given = Object.entries(array.attrs).filter(
      ([name]) => entry || !isPlain || name !== DIMS_ATTRIBUTE,
    );
    for (const [name, value] of given) {
      if (!Object.hasOwn(stored, name) || sameValue(stored[name], value)) continue;
      throw refusal(`The rows have another ${quote(name)} than ${place}. Change it with setAttrs.`);
    }
    return Object.fromEntries(given.filter(([name]) => !Object.hasOwn(stored, name)));
  }

  async function rewrite(
    context: ReadContext,
    target: Target,
    located: Located,
    type: Values['type'],
    attrs: Record<string, unknown>,
  ): Promise<Edit[]> {
    const old = takeElements(await located.item.value(), false);
    Object.assign(old.array.attrs, attrs);
    const content = { ...old, isNDArray: old.isNDArray || Object.keys(attrs).length > 0 };
    const header = await context.objects.file.header(located.id, context.job);
    const isFiltered = header.kind === 'dataset' && header.filters.length > 0;
    const storage = isFiltered
      ? { ...storedChoice(header), chunks: undefined }
      : settings.storage();
    const { entry, node } = growableEntry(content, storage, settings.dump, place, type);
    const shape = node.shape as readonly number[];
    return [
      ...(await entryEdits(context, names, entry, target)),
      ...append({ path: [...names, VALUE_LINK], type: node.type, shape }),
    ];
  }

  async function plan(context: ReadContext, known: KnownArrays): Promise<Edit[]> {
    const target = await findTarget(context, names);
    if (!target || (isPlain && isBareDimension(target.object))) {
      const first = isPlain ? withDatesAsText(elements) : elements;
      const { entry } = growableEntry(
        first,
        settings.storage(),
        settings.dumpPlain ?? settings.dump,
        place,
      );
      return entryEdits(context, names, entry, target);
    }
    const located = await locateObject(context, names, [], place);
    const stored = await arrayOf(context, located, place, 'cannot grow', settings.isRaw);
    checkFit(stored);
    const attrs = await newAttrs(located);
    const type = newTypeFor(stored);
    if (type) return rewrite(context, target, located, type, attrs);
    known.set(key, stored);
    return [
      ...(located.entry ? [] : await unlimitDimension(context, located.id)),
      ...append(stored),
      ...(await attributeEdits(context, located, attrs, settings.dump, place)),
    ];
  }

  function recall(known: KnownArrays): Edit[] | undefined {
    const stored = hasAttrs ? undefined : known.get(key);
    if (!stored) return undefined;
    checkFit(stored);
    return newTypeFor(stored) ? undefined : append(stored);
  }

  // A plain dataset that is new can change dimension scales anywhere.
  return { names: isPlain ? [] : names, plan, recall };
}
