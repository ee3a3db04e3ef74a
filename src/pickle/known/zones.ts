import { quote } from '../../common/text.ts';
import { Call, type Py, partOf, textOf } from '../graph.ts';
import { makerOf } from '../names.ts';
import {
  asCall,
  asInteger,
  asItems,
  asPart,
  asText,
  kindOfCall,
  type Rebuilding,
  throwUnsupported,
} from './rebuilder.ts';

const DAY = 86_400_000;

/** A wall-clock time, as if it were UTC. With `fold`, it is the later of two that read the same. */
export interface WallTime {
  readonly time: number;
  readonly fold: boolean;
}

function duration(py: Py | undefined, context: Rebuilding): number {
  const value = kindOfCall(py) === 'datetime.timedelta' && context.value(py);
  return Number.isInteger(value) ? (value as number) : throwUnsupported();
}

type Offsets = (instant: number) => number;

/** For each instant, the milliseconds that a zone of the IANA database is ahead of UTC. */
export function zoneOffsets(timeZone: string): Offsets {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  return (instant) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(?:([-+\u2212])(\d\d):(\d\d)(?::(\d\d))?)?$/.exec(format.format(instant)) ??
      throwUnsupported();
    return (sign === '+' ? 1000 : -1000) * (+hours * 3600 + +minutes * 60 + +seconds);
  };
}

// Making a format takes far longer than using one.
const offsets = new WeakMap<Call, Offsets>();

/** The offset in a zone of the IANA database, by the runtime's copy of it and Python's rules. */
function namedOffset(zone: Call, { time, fold }: WallTime, { job }: Rebuilding): number {
  const timeZone = asText(zone.items[0]);
  if (timeZone.length > 100) throwUnsupported();
  // Copies of the database agree only from 1970 on.
  if (time < DAY && !/^(UTC$|GMT$|Etc\/)/.test(timeZone)) {
    throwUnsupported(`The offset of ${quote(timeZone)} before 1970 is not certain.`);
  }
  job.spendNodes(offsets.has(zone) ? 16 : 1000);
  const offsetAt = offsets.get(zone) ?? zoneOffsets(timeZone);
  offsets.set(zone, offsetAt);
  const [before, after] = [offsetAt(time - DAY), offsetAt(time + DAY)];
  if (before === after) return before;
  const [fitsBefore, fitsAfter] = [before, after].map((each) => offsetAt(time - each) === each);
  // Both fit in an hour that is repeated, and neither in one that is skipped.
  return (fitsBefore === fitsAfter ? fold : fitsAfter) ? after : before;
}

/** dateutil pickles a zone's own table of changes, which it keeps by wall-clock time. */
function tableOffset({ state }: Call, { time, fold }: WallTime, context: Rebuilding): number {
  const changes = asItems(asPart(state, '_trans_list'));
  const offsetAfter = (change: number): number => {
    const period =
      change + 1 >= changes.length
        ? asPart(state, '_ttinfo_std')
        : (asItems(asPart(state, '_trans_idx'))[change] ?? asPart(state, '_ttinfo_before'));
    return duration(partOf(asCall(period).state, 'delta'), context);
  };
  const startOf = (change: Py): number => 1000 * asInteger(change, context);
  context.job.spendNodes(changes.length >> 4);
  const last = changes.findLastIndex((change) => startOf(change) <= time);
  const isRepeated =
    last > 0 && time < startOf(changes[last]) + offsetAfter(last - 1) - offsetAfter(last);
  return offsetAfter(isRepeated && !fold ? last - 1 : last);
}

function offsetName(seconds: number): string {
  const clock = new Date(1000 * (Math.abs(seconds) % 86_400 || 0)).toISOString().slice(11, 19);
  return (seconds < 0 ? '-' : '+') + clock.replace(/:00$/, '');
}

/**
 * A `tzinfo`, or pandas' text for one, as `Europe/Paris`, `UTC` or `-03:00`. One that has no such
 * name gives that of its class.
 */
export function zoneNameOf(zone: Py | undefined): string | undefined {
  if (!(zone instanceof Call))
    return textOf(zone)
      ?.slice(0, 500)
      .replace(/^(dateutil\/)?(.*\/zoneinfo\/)?/, '');
  const { items, state } = zone;
  const kind = kindOfCall(zone);
  if (kind === 'pytz._UTC' || kind === 'dateutil.tzutc') return 'UTC';
  if (kind === 'pytz.FixedOffset' && typeof items[0] === 'number') return offsetName(60 * items[0]);
  const offset = kind === 'datetime.timezone' ? items[0] : partOf(state, '_offset');
  if (kindOfCall(offset) === 'datetime.timedelta') {
    const [days, seconds] = asCall(offset).items.map((n) => (typeof n === 'number' ? n : 0));
    return days || seconds ? offsetName(86_400 * days + seconds) : 'UTC';
  }
  const name = textOf(partOf(state, '_filename')) ?? textOf(items[0]);
  return name === undefined ? makerOf(zone) : zoneNameOf(name);
}

/** The milliseconds that a `tzinfo` is ahead of UTC at a time on its clocks. */
export function offsetOf(py: Py, wall: WallTime, context: Rebuilding): number {
  const zone = asCall(py);
  const { items, state } = zone;
  switch (kindOfCall(zone)) {
    case 'pytz._UTC':
    case 'dateutil.tzutc':
      return 0;
    case 'datetime.timezone':
      return duration(items[0], context);
    case 'pytz.FixedOffset':
      return 60_000 * asInteger(items[0], context);
    case 'pytz._p':
      // pytz binds one offset to each datetime, unless the zone only ever had one.
      if (items.length > 1) return 1000 * asInteger(items[1], context);
      return namedOffset(zone, wall, context);
    case 'zoneinfo._unpickle':
      return namedOffset(zone, wall, context);
    case 'dateutil.tzoffset':
      return duration(partOf(state, '_offset'), context);
    case 'dateutil.tzfile':
      return tableOffset(zone, wall, context);
    case 'dateutil.tzlocal':
      if (partOf(state, '_hasdst') !== false) break;
      return duration(partOf(state, '_std_offset'), context);
  }
  return throwUnsupported(
    `The offset of its time zone, a ${quote(makerOf(zone))}, is not in the pickle.`,
  );
}
