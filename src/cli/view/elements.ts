import { Complex, HDF5Reference, NDArray, Quantity } from '../../index.ts';
import { elementsOf } from '../../values/classes.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import type { Sliced } from '../../values/lazy-array.ts';
import { cellsOf } from '../cells.ts';
import { isNumberLike } from '../floats.ts';
import { formatTime } from '../numbers.ts';
import { briefly } from '../text.ts';
import type { Measure } from './protocol.ts';
import { optional, readRanges, type Subject, shapeOf } from './subject.ts';

const LONGEST_CELL = 500;
/** So many elements are looked at to learn what an array of objects holds. */
const PROBED = 64;

/** A value as the page shows it. Text stays as it is, since the page never parses it. */
export function textOf(value: unknown, longest: number = LONGEST_CELL): string {
  if (value instanceof Date) return formatTime(value.getTime());
  if (value instanceof HDF5Reference) return `→ ${value.path}`;
  if (
    value instanceof NDArray &&
    value.shape.length === 1 &&
    value.data[0] instanceof HDF5Reference
  )
    return textsOf(value).join(' ');
  if (Object.is(value, -0)) return '-0';
  if (typeof value === 'object' && !(value instanceof Complex)) return briefly(value, longest);
  const text = String(value);
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}

export function textsOf(part: Sliced): string[] {
  return cellsOf(part, (value) => textOf(value));
}

/** What the elements of an array are, if they can be plotted. Other than numbers, dates can. */
export async function plottableKind(subject: Subject): Promise<'number' | 'time' | undefined> {
  const { dtype = 'object', kind } = subject.info;
  if (isNumericDtype(dtype)) return 'number';
  if (dtype !== 'object' || (kind !== 'array' && kind !== 'list')) return undefined;
  const corner = shapeOf(subject.info).map((_, axis) => ({
    start: 0,
    stop: axis === 0 ? PROBED : 1,
    step: 1,
  }));
  const part = await optional(readRanges(subject, corner));
  const found = [...((part && elementsOf(part)?.data) ?? [])].filter((value) => value !== null);
  if (found.length === 0 || !found.every(isNumberLike)) return undefined;
  return found[0] instanceof Date ? 'time' : 'number';
}

/** The name and unit to write beside an array's values. */
export async function measureOf(subject: Subject, name: string): Promise<Measure> {
  const { store, location, options, info } = subject;
  if ((await plottableKind(subject)) === 'time') return { name, unit: 'UTC', isTime: true };
  const attrs = (await optional(store.attrs(location, options))) ?? {};
  const none = shapeOf(info).map(() => ({ start: 0, stop: 0, step: 1 }));
  const part = info.type === 'Quantity' ? await readRanges(subject, none) : undefined;
  const unit = part instanceof Quantity ? part.unit : (attrs.units ?? attrs.unit);
  return { name, unit: typeof unit === 'string' ? textOf(unit, 60) : '', isTime: false };
}
