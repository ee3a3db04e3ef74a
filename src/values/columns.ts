// The columns of a Table from another tool, in the form that the Table class describes.
import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { isNumericDtype, slotsOf } from './dtype.ts';
import { MaskedArray } from './masked-array.ts';
import { elementAt, NDArray } from './ndarray.ts';
import { narrowInteger } from './plain.ts';
import { take } from './slicing.ts';

/** Marks missing cells: NaN among floats, a mask on other numbers, else null. It changes `array`. */
export function withMissing(array: NDArray, missing: Uint8Array): NDArray | MaskedArray {
  if (missing.length !== array.size) {
    throw new HickleError('DAMAGED', 'Its mask and its values differ in length.');
  }
  if (!missing.includes(1)) return array;
  const isFloat = array.dtype.startsWith('float');
  if (isNumericDtype(array.dtype) && !isFloat) return new MaskedArray(array, missing);
  const items = array.data as unknown[];
  for (let i = 0; i < items.length; i++) if (missing[i]) items[i] = isFloat ? Number.NaN : null;
  return isFloat ? array : new NDArray(items, array.shape, { dtype: 'object' });
}

/** The values of a categorical column. Each code is a position in `labels`, or negative if missing. */
export function pickLabels(
  labels: NDArray | MaskedArray,
  codes: NDArray,
  job: Job,
): NDArray | MaskedArray {
  const [source, mask] = labels instanceof NDArray ? [labels] : [labels.data, labels.mask.data];
  job.spendBytes(8 * slotsOf(source.dtype) * codes.size);
  const missing = new Uint8Array(codes.size);
  const picked = take(source, codes.shape, (row) => {
    const code = Number(codes.data[row]);
    if (!Number.isInteger(code) || code >= source.size) {
      throw new HickleError('DAMAGED', `It has no category ${code}.`);
    }
    if (code < 0 || mask?.[code]) missing[row] = 1;
    return source.size > 0 ? Math.max(code, 0) : -1;
  });
  return withMissing(picked, missing);
}

/**
 * Objects that are all text as a string array, and NaN among objects as null. `asText` gives the
 * text of an item that is not yet a string.
 */
export function normalizeObjectColumn(
  array: NDArray,
  asText?: (item: unknown) => string | undefined,
): NDArray {
  if (array.dtype !== 'object') return array;
  const items = (array.data as unknown[]).map((item) =>
    Number.isNaN(item) ? null : (asText?.(item) ?? item),
  );
  const isText = items.length > 0 && items.every((item) => typeof item === 'string');
  return new NDArray(items, array.shape, { dtype: isText ? 'string' : 'object' });
}

/** One element as users get it: an integer is a number where that is exact. */
export function scalarAt(array: NDArray, position: number): unknown {
  const element = elementAt(array, position);
  return typeof element === 'bigint' ? narrowInteger(element) : element;
}

/** pandas allows one name twice, and a Table does not. */
export function distinctNames(
  names: readonly string[],
  context: { warn(code: 'INEXACT', message: string, once: string): void },
): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  return names.map((name) => {
    let count = counts.get(name) ?? 0;
    while (count > 0 && taken.has(`${name}.${count}`)) count++;
    counts.set(name, count + 1);
    if (count === 0) return name;
    const renamed = `${name}.${count}`;
    taken.add(renamed);
    const message = `A second column ${quote(name)} was named ${quote(renamed)}.`;
    context.warn('INEXACT', message, 'repeated column');
    return renamed;
  });
}

/**
 * A Table has no place but its `attrs` for what pandas knows of its column labels, such as their
 * name or zone. With several levels each is an array, which has '' for a level without it.
 */
export function columnAxisAttrs(
  levels: readonly Readonly<Record<string, unknown>>[],
): Record<string, unknown> {
  const keys = levels.flatMap((level) => Object.keys(level).filter((key) => level[key]));
  return Object.fromEntries(
    [...new Set(keys)].map((key) => [
      `columns.${key}`,
      levels.length === 1 ? levels[0][key] : levels.map((level) => level[key] ?? ''),
    ]),
  );
}
