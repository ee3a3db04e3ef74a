// The option `decodeTimes`.
import { textAttribute } from '../../../src/core/arrays/attributes.ts';
import type { DatasetObject, FileObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { dateReader, NOT_A_TIME, TIME_CUT } from '../../../src/pickle/numpy-time.ts';
import { MaskedArray } from '../../../src/values/masked-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { datesOf } from '../dates.ts';
import { type TimeScale, timeScaleOf } from './calendar.ts';
import { itemsOf } from './coding.ts';
import { groupsAbove } from './dimensions.ts';
import { readableHeader } from './recognise.ts';
import { VALUE_ATTRIBUTES } from './unpack.ts';

const FINE_UNITS = new Map([
  [1e-3, 'us'],
  [1e-6, 'ns'],
]);

/** The variable whose cells `object` bounds. It gives them their units and calendar. */
async function coordinateOf(
  context: ReadContext,
  object: DatasetObject,
): Promise<FileObject | undefined> {
  if (object.shape?.at(-1) !== 2) return undefined;
  const [group] = await groupsAbove(context, object);
  const links = await context.objects.links(group);
  const name = links.find(({ id }) => id === object.id)?.name;
  for (const { id } of name ? links : []) {
    const other = await readableHeader(context, id);
    if (other && ['bounds', 'climatology'].some((key) => textAttribute(other, key) === name))
      return other;
  }
  return undefined;
}

/** As `timeScaleOf`, for a variable. */
export async function timeScaleFor(
  context: ReadContext,
  object: DatasetObject,
): Promise<ReturnType<typeof timeScaleOf>> {
  const isComplete = textAttribute(object, 'units') && textAttribute(object, 'calendar');
  const coordinate = isComplete ? undefined : await coordinateOf(context, object);
  const text = (name: string): string | undefined =>
    textAttribute(object, name) ?? (coordinate && textAttribute(coordinate, name));
  return timeScaleOf(text('units'), text('calendar'));
}

/** Dates, with null for missing values. */
export function asDates(
  context: ReadContext,
  values: NDArray | MaskedArray,
  { unit, epoch }: TimeScale,
  path: string,
): NDArray {
  const { data, shape, dtype } = values instanceof MaskedArray ? values.data : values;
  const mask = values instanceof MaskedArray ? values.mask.data : undefined;
  const fineUnit = dtype.includes('int') && FINE_UNITS.get(unit);
  // A float cannot hold every count of so fine a unit, so these are cut as integers.
  const readFine =
    fineUnit && dateReader(fineUnit, () => context.job.warn('INEXACT', TIME_CUT, path, TIME_CUT));
  const milliseconds = Float64Array.from(data as ArrayLike<number | bigint>, (count, at) => {
    // xarray stores NumPy's NaT as it is.
    if (mask?.[at] || count === NOT_A_TIME) return Number.NaN;
    return readFine ? Number(readFine(BigInt(count))) : Number(count) * unit;
  });
  const precision = dtype === 'float32' ? 2 ** -23 : Number.EPSILON;
  return datesOf(context, new NDArray(milliseconds, shape), path, { epoch, precision });
}

/** The attributes of the Dates: without a unit, and with ranges as Dates too. */
export function dateAttributes(
  context: ReadContext,
  { units: _, calendar: __, ...attrs }: Record<string, unknown>,
  scale: TimeScale,
  path: string,
): Record<string, unknown> {
  for (const name of VALUE_ATTRIBUTES) {
    const items = itemsOf(attrs[name]);
    if (!items.length || !items.every((item) => /^(number|bigint)$/.test(typeof item))) continue;
    const dates = asDates(context, new NDArray(Float64Array.from(items, Number)), scale, path);
    attrs[name] = attrs[name] instanceof NDArray ? dates : dates.data[0];
  }
  return attrs;
}
