// CF Conventions, 4.4 "Time Coordinate": numbers whose `units` are such as "days since 1970-1-1".
import { quote } from '../../../src/common/text.ts';

const DAY = 86_400_000;

const UNITS: readonly (readonly [RegExp, milliseconds: number])[] = [
  [/^(ns|nanosec(ond)?s?)$/, 1e-6],
  [/^(us|microsec(ond)?s?)$/, 1e-3],
  [/^(ms|msecs?|millisec(ond)?s?)$/, 1],
  [/^(s|sec(ond)?s?)$/, 1000],
  [/^min(ute)?s?$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, DAY],
  [/^weeks?$/, 7 * DAY],
];

const DATE = String.raw`(-?\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?`;
const CLOCK = String.raw`(?:[ t]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?`;
const ZONE = String.raw`(?: ?(?:z|utc|gmt))?(?:( ?[-+]| )(\d\d?)(?::?(\d\d))?)?`;
const REFERENCE = new RegExp(`^${DATE}${CLOCK}${ZONE}$`);

/** What the numbers of a time variable count, in milliseconds. */
export interface TimeScale {
  readonly unit: number;
  /** From 1970 to the reference time. */
  readonly epoch: number;
}

/** The start of a day, or NaN if its calendar lacks it. The mixed calendar is Julian until 1582. */
function startOfDay(year: number, month: number, day: number, isMixed: boolean): number {
  const label = year * 10_000 + month * 100 + day;
  if (isMixed && (year < 1 || (label > 1582_10_04 && label < 1582_10_15))) return Number.NaN;
  const isJulian = isMixed && label < 1582_10_15;
  // The years 2000 to 2003 have the months of any four Julian years.
  const cycles = isJulian ? Math.floor(year / 4) - 500 : 0;
  const date = new Date(0);
  date.setUTCFullYear(year - 4 * cycles, month - 1, day);
  if (date.getUTCMonth() !== month - 1) return Number.NaN;
  // In those years the Julian calendar is 13 days behind.
  return date.getTime() + (isJulian ? (1461 * cycles + 13) * DAY : 0);
}

function epochOf(reference: string, isMixed: boolean): number {
  const [, year, month = 1, day = 1, hour = 0, minute = 0, second = 0, sign, ...zone] =
    REFERENCE.exec(reference) ?? [];
  if (+hour > 24 || +minute > 59 || +second >= 61) return Number.NaN;
  const ahead = (sign?.trim() === '-' ? -1 : 1) * (60 * +(zone[0] ?? 0) + +(zone[1] ?? 0));
  const minutes = 60 * +hour + +minute - ahead;
  return startOfDay(+year, +month, +day, isMixed) + 60_000 * minutes + 1000 * +second;
}

/** Undefined for units that are not times. For times that Dates cannot hold, the reason. */
export function timeScaleOf(units: unknown, calendar: unknown): TimeScale | string | undefined {
  if (typeof units !== 'string') return undefined;
  const [unitName, since, ...reference] = units.trim().toLowerCase().split(/\s+/);
  if (since !== 'since') return undefined;
  const name = String(calendar || 'standard').toLowerCase();
  if (!['standard', 'gregorian', 'proleptic_gregorian'].includes(name)) {
    return `A Date cannot hold a time of the calendar ${quote(String(calendar))}.`;
  }
  const unit = UNITS.find(([pattern]) => pattern.test(unitName))?.[1];
  if (!unit) return `The unit ${quote(unitName)} is not a time of fixed length.`;
  const epoch = epochOf(reference.join(' '), name !== 'proleptic_gregorian');
  return Number.isNaN(epoch) ? `The date in ${quote(units)} is not understood.` : { unit, epoch };
}
