// A regular timetable stores a first time and a step or rate, in place of its times.
import { checkArrayLength } from '../../../src/core/arrays/decode.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { Item } from '../../../src/core/items/item.ts';
import { zoneOffsets } from '../../../src/pickle/known/zones.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { isPlainObject } from '../../../src/values/plain.ts';
import { datesOf } from '../dates.ts';
import { unsupported } from '../support.ts';
import { classItem, wholeReader } from './classes.ts';
import type { Fields } from './fields.ts';

type CalendarStep = Record<'months' | 'days' | 'milliseconds', number>;

function offsetsIn(zone: string): (instant: number) => number {
  const [, sign, hours, minutes] = /^([-+])(\d\d):(\d\d)$/.exec(zone) ?? [];
  if (sign) return () => Number(`${sign}60000`) * (60 * Number(hours) + Number(minutes));
  return zone ? zoneOffsets(zone) : () => 0;
}

/** Months and days are counted on the zone's clocks. A day that a month lacks becomes its last. */
function calendarTimes(start: number, step: CalendarStep, zone: string): (row: number) => number {
  const offsetAt = offsetsIn(zone);
  const first = start + offsetAt(start);
  return (row) => {
    const wall = new Date(first);
    const day = wall.getUTCDate();
    wall.setUTCMonth(wall.getUTCMonth() + row * step.months + 1, 0);
    const time = wall.setUTCDate(Math.min(day, wall.getUTCDate()) + row * step.days);
    return time - offsetAt(time - offsetAt(time)) + row * step.milliseconds;
  };
}

/** Dates, or milliseconds where the first time is a duration. */
export async function regularTimes(
  context: ReadContext,
  fields: Fields,
  length: number,
): Promise<Item> {
  const { path } = fields;
  const origin = await fields.item('origin');
  const isDate = (await origin.info()).type === 'Date';

  async function timesOfRows(): Promise<(row: number) => number> {
    const start = Number((await origin.value()) ?? Number.NaN);
    if (await fields.scalar('specifiedAsRate')) {
      const rate = Number(await fields.scalar('sampleRate'));
      return (row) => start + (1000 * row) / rate;
    }
    const step = await fields.value('stepSize');
    if (typeof step === 'number') return (row) => start + row * step;
    if (!isDate || !isPlainObject(step)) unsupported('Its time step is of an unknown kind.');
    if (Number.isNaN(start)) return () => start;
    const { TimeZone: zone = '' } = await origin.attrs();
    return calendarTimes(start, step as CalendarStep, zone as string);
  }
  async function readAll(): Promise<NDArray> {
    context.job.spendBytes(8 * length);
    if (isDate) checkArrayLength(length, 100);
    const timeOf = await timesOfRows();
    const times = new NDArray(Float64Array.from({ length }, (_, row) => timeOf(row)));
    return isDate ? datesOf(context, times, path) : times;
  }
  return classItem(context, path, {
    shape: [length],
    dtype: isDate ? 'object' : 'float64',
    type: isDate ? 'Date' : 'number',
    attrs: origin.attrs,
    read: wholeReader(readAll),
  });
}
