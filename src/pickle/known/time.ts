import type { Py } from '../graph.ts';
import { dateReader, durationReader, TIME_CUT } from '../numpy-time.ts';
import {
  asBytes,
  asInteger,
  type Rebuilder,
  type Rebuilders,
  type Rebuilding,
  throwUnsupported,
} from './rebuilder.ts';
import { offsetOf } from './zones.ts';

/** The high bit of a datetime's month, or of a time's hour. */
const FOLD = 0x80;

function stateOf(py: Py, length: number, context: Rebuilding): Uint8Array {
  const state = asBytes(py, context);
  return state.length === length ? state : throwUnsupported();
}

function dayOf([century, year, month, day]: Uint8Array): Date {
  const date = new Date(0);
  date.setUTCFullYear(century * 256 + year, (month & ~FOLD) - 1, day);
  return date.getUTCMonth() === (month & ~FOLD) - 1 ? date : throwUnsupported();
}

/** The microseconds since midnight. */
function clockOf([foldedHour, minute, second, high, middle, low]: Uint8Array): number {
  const hour = foldedHour & ~FOLD;
  const micros = (high << 16) | (middle << 8) | low;
  if (hour > 23 || minute > 59 || second > 59 || micros > 999_999) throwUnsupported();
  return ((hour * 60 + minute) * 60 + second) * 1e6 + micros;
}

function warnCut(context: Rebuilding): void {
  context.warn('INEXACT', TIME_CUT, TIME_CUT);
}

function countOf(py: Py): bigint {
  return typeof py === 'bigint' && BigInt.asIntN(64, py) === py
    ? py
    : BigInt(Number.isSafeInteger(py) ? (py as number) : throwUnsupported());
}

/** pandas gives a unit by NumPy's number for it; before it did so, all were nanoseconds. */
function unitOf(resolution: Py = 10): string {
  return (
    ['s', 'ms', 'us', 'ns'][(typeof resolution === 'number' ? resolution : 0) - 7] ??
    throwUnsupported()
  );
}

// The count is in UTC, whatever the zone.
const timestamp: Rebuilder = ({ items }, context) =>
  dateReader(unitOf(items[3]), () => warnCut(context))(countOf(items[0]));
const timedelta: Rebuilder = ({ items }) => durationReader(unitOf(items[1]))(countOf(items[0]));

export const TIMES: Rebuilders = {
  'datetime.date': ({ items }, context) => dayOf(stateOf(items[0], 4, context)),
  'datetime.datetime': ({ items: [packed, zone = null] }, context) => {
    const state = stateOf(packed, 10, context);
    const micros = clockOf(state.subarray(4));
    const time = dayOf(state).getTime() + Math.floor(micros / 1000);
    const offset = zone === null ? 0 : offsetOf(zone, { time, fold: state[2] >= FOLD }, context);
    if (Math.abs(offset) >= 86_400_000) throwUnsupported();
    if (micros % 1000) warnCut(context);
    return new Date(time - offset);
  },
  'datetime.time': ({ items: [packed, zone = null] }, context) => {
    if (zone !== null) throwUnsupported('It has a time zone.');
    const micros = clockOf(stateOf(packed, 6, context));
    const fraction = micros % 1e6 ? `.${String(micros % 1e6).padStart(6, '0')}` : '';
    return new Date(micros / 1000).toISOString().slice(11, 19) + fraction;
  },
  'datetime.timedelta': ({ items }, context) => {
    const [days, seconds, micros] = [0, 1, 2].map((i) => BigInt(asInteger(items[i], context)));
    return durationReader('us')((days * 86_400n + seconds) * 1_000_000n + micros);
  },
  'pandas._unpickle_timestamp': timestamp,
  'pandas.Timestamp': timestamp,
  'pandas._timedelta_unpickle': timedelta,
  'pandas.Timedelta': timedelta,
  'pandas.__nat_unpickle': () => null,
  'pandas._nat_unpickle': () => null,
};
