// Dates in text. One without a zone is taken as UTC, so that a file reads the same everywhere.

/** Whether the day or the month comes first, in a date that ends with its year. */
export type DateOrder = 'dmy' | 'mdy';

const CLOCK = String.raw`(?:(?:T|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d(?::?\d\d){0,2})?)?$`;
const YEAR_FIRST = new RegExp(String.raw`^(\d{4}|[-+]\d{6})[-/](\d\d?)[-/](\d\d?)${CLOCK}`, 'i');
const YEAR_LAST = new RegExp(String.raw`^(\d\d?)[-/.](\d\d?)[-/.](\d{4})${CLOCK}`, 'i');
/** Only with slashes, or with two digits in each part, since `1.2.10` is more likely a version. */
const SHORT_YEAR = new RegExp(
  String.raw`^(?=\d\d?/\d\d?/|\d\d\.\d\d\.)(\d\d?)[/.](\d\d?)[/.](\d\d)${CLOCK}`,
  'i',
);
const DAY_AND_NAME = new RegExp(String.raw`^(\d\d?)[- ]([a-z]{3,9})[- ](\d{4})${CLOCK}`, 'i');
const NAME_AND_DAY = new RegExp(String.raw`^([a-z]{3,9}) (\d\d?),? (\d{4})${CLOCK}`, 'i');
const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
/** As in POSIX, a year of two digits is from 1969 to 2068. */
const FIRST_SHORT_YEAR = 69;
/** The calendar repeats after 400 years. `Date.UTC` would take the years 0 to 99 for 19xx. */
const CYCLE_MS = 146_097 * 86_400_000;
const MAX_TIME = 8.64e15;

function offsetOf(zone = 'Z'): number {
  if (zone[0] !== '+' && zone[0] !== '-') return 0;
  const [hours, minutes = 0, seconds = 0] = (zone.match(/\d\d/g) ?? []).map(Number);
  const size = hours < 24 && minutes < 60 ? (hours * 60 + minutes) * 60 + seconds : Number.NaN;
  return (zone[0] === '-' ? -1000 : 1000) * size;
}

/** The milliseconds from midnight UTC. */
function clockOf(match: RegExpExecArray): number {
  if (match[4] === undefined) return 0;
  const [hour, minute, second] = [Number(match[4]), Number(match[5]), Number(match[6] ?? 0)];
  const half = match[8]?.toUpperCase();
  if (hour > (half ? 12 : 23) || minute > 59 || second > 59) return Number.NaN;
  const hours = half ? (hour % 12) + (half === 'PM' ? 12 : 0) : hour;
  const millis = match[7] ? Number(match[7].padEnd(3, '0').slice(0, 3)) : 0;
  return ((hours * 60 + minute) * 60 + second) * 1000 + millis - offsetOf(match[9]);
}

function timeOf(year: number, month: number, day: number, match: RegExpExecArray): number {
  const cycles = Math.floor(year / 400) - 5;
  const midnight = Date.UTC(year - 400 * cycles, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1;
  if (!exists || (day > 28 && new Date(midnight).getUTCDate() !== day)) return Number.NaN;
  const time = midnight + cycles * CYCLE_MS + clockOf(match);
  return Math.abs(time) <= MAX_TIME ? time : Number.NaN;
}

/** From 1; 0 for a word that is neither the name of a month nor its first three letters. */
function monthOf(word: string): number {
  const name = word.toLowerCase();
  return MONTHS.findIndex((month) => name === month || name === month.slice(0, 3)) + 1;
}

/** Milliseconds since 1970, or NaN. `01/02/2024` needs an `order`. */
export function parseTime(text: string, order?: DateOrder): number {
  let match = YEAR_FIRST.exec(text);
  if (match) return timeOf(Number(match[1]), Number(match[2]), Number(match[3]), match);
  match = DAY_AND_NAME.exec(text);
  if (match) return timeOf(Number(match[3]), monthOf(match[2]), Number(match[1]), match);
  match = NAME_AND_DAY.exec(text);
  if (match) return timeOf(Number(match[3]), monthOf(match[1]), Number(match[2]), match);
  match = order ? (YEAR_LAST.exec(text) ?? SHORT_YEAR.exec(text)) : null;
  if (!match) return Number.NaN;
  const [day, month] = order === 'dmy' ? [match[1], match[2]] : [match[2], match[1]];
  const year = Number(match[3]);
  const century = match[3].length > 2 ? 0 : year < FIRST_SHORT_YEAR ? 2000 : 1900;
  return timeOf(century + year, Number(month), Number(day), match);
}

/** Whether a date, such as `13/02/24`, leaves open which part is the year, and of which century. */
export function hasShortYear(text: string): boolean {
  return SHORT_YEAR.test(text);
}

/** Whether a time has digits that a Date cannot hold. */
export function isFinerThanDate(text: string): boolean {
  return /:\d\d[.,]\d{3}0*[1-9]/.test(text);
}

/** ISO text in UTC, if Python's `datetime` can hold the date: from the year 1 to 9999. */
export function isoInPython(date: Date): string | undefined {
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999 ? date.toISOString().replace('Z', '+00:00') : undefined;
}

/** The same for Python's `date`, which holds only a midnight. */
export function dayInPython(date: Date): string | undefined {
  return date.getTime() % 86_400_000 === 0 ? isoInPython(date)?.slice(0, 10) : undefined;
}
