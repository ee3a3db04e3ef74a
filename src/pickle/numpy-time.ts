import { HickleError } from '../common/errors.ts';
import { quote } from '../common/text.ts';

/** NumPy's NaT. */
export const NOT_A_TIME: bigint = -(2n ** 63n);
const DAY = 86_400_000n;

/** The milliseconds in each unit, as a fraction. */
const UNITS = new Map<string, readonly [bigint, bigint]>([
  ['W', [7n * DAY, 1n]],
  ['D', [DAY, 1n]],
  ['h', [3_600_000n, 1n]],
  ['m', [60_000n, 1n]],
  ...['s', 'ms', 'us', 'ns', 'ps', 'fs', 'as'].map(
    (unit, i) => [unit, [1000n, 1000n ** BigInt(i)]] as const,
  ),
]);

export const TIME_CUT = 'A time was cut to whole milliseconds, which is all that a Date holds.';

function unsupported(what: string): never {
  throw new HickleError('UNSUPPORTED', `JavaScript has no value for ${what}.`);
}

function splitUnit(unit: string): [multiple: bigint, base: string] {
  const base = unit.replace(/^\d+/, '');
  return [BigInt(unit.slice(0, unit.length - base.length) || 1), base];
}

/** Makes Dates from the counts of a `datetime64`, and null from NaT. */
export function dateReader(unit: string, onCut: () => void): (count: bigint) => Date | null {
  const [multiple, base] = splitUnit(unit);
  const [times, per] = UNITS.get(base) ?? [0n, 1n];
  return (count) => {
    if (count === NOT_A_TIME) return null;
    const scaled = count * multiple * times;
    const rest = scaled % per;
    if (rest) onCut();
    // Division rounds towards zero, but a time before 1970 must be cut downwards too.
    const date = new Date(Number(scaled / per) - (rest < 0 ? 1 : 0));
    if (base === 'Y' || base === 'M') {
      date.setUTCMonth(Number(count * multiple) * (base === 'Y' ? 12 : 1));
    } else if (!times) date.setTime(Number.NaN);
    return Number.isNaN(date.getTime()) ? unsupported(`the time ${count} ${quote(unit)}`) : date;
  };
}

/** Makes milliseconds from the counts of a `timedelta64`, and NaN from NaT. */
export function durationReader(unit: string): (count: bigint) => number {
  const [multiple, base] = splitUnit(unit);
  const scale = UNITS.get(base);
  return (count) => {
    if (count === NOT_A_TIME) return Number.NaN;
    const [times, per] = scale ?? unsupported(`a duration in the unit ${quote(unit)}`);
    const scaled = count * multiple * times;
    if (Number.isSafeInteger(Number(scaled))) return Number(scaled) / Number(per);
    return Number(scaled / per) + Number(scaled % per) / Number(per);
  };
}
