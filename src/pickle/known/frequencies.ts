import { Call, type Py, partOf } from '../graph.ts';
import { makerOf } from '../names.ts';
import { kindOfCall } from './rebuilder.ts';

const WEEKDAYS = 'MON TUE WED THU FRI SAT SUN'.split(' ');
const MONTHS = 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' ');

/** The alias of each class of offset, and the parameter that anchors it. */
const ALIASES = new Map<string, readonly [alias: string, anchor?: string]>([
  ['Nano', ['ns']],
  ['Micro', ['us']],
  ['Milli', ['ms']],
  ['Second', ['s']],
  ['Minute', ['min']],
  ['Hour', ['h']],
  ['Day', ['D']],
  ['BusinessDay', ['B']],
  ['Week', ['W', 'weekday']],
  ['MonthBegin', ['MS']],
  ['MonthEnd', ['ME']],
  ['BusinessMonthBegin', ['BMS']],
  ['BusinessMonthEnd', ['BME']],
  ['QuarterBegin', ['QS', 'startingMonth']],
  ['QuarterEnd', ['QE', 'startingMonth']],
  ['BQuarterBegin', ['BQS', 'startingMonth']],
  ['BQuarterEnd', ['BQE', 'startingMonth']],
  ['YearBegin', ['YS', 'month']],
  ['YearEnd', ['YE', 'month']],
  ['BYearBegin', ['BYS', 'month']],
  ['BYearEnd', ['BYE', 'month']],
]);

/**
 * The `freq` of a pandas index as its alias, such as `15min` or `W-TUE`. One that has no such name
 * gives that of its class.
 */
export function frequencyNameOf(offset: Py | undefined): string | undefined {
  if (!(offset instanceof Call)) return undefined;
  const [alias, anchor] = ALIASES.get(kindOfCall(offset).replace(/^pandas\./, '')) ?? [];
  // Early releases pickle the parameters as a dict.
  const parameter = (name: string, at: number): Py | undefined =>
    offset.state === undefined ? offset.items[at] : partOf(offset.state, name);
  const count = parameter('n', 0);
  if (!alias || typeof count !== 'number') return makerOf(offset);
  const name = (count === 1 ? '' : count) + alias;
  if (!anchor) return name;
  const position = parameter(anchor, 2);
  // A week without a weekday is seven days from any start, while `W` ends on a Sunday.
  if (position === null && anchor === 'weekday') return `${7 * count}D`;
  const label = anchor === 'weekday' ? WEEKDAYS[Number(position)] : MONTHS[Number(position) - 1];
  return label ? `${name}-${label}` : makerOf(offset);
}
