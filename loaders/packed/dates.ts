// A Set of a table's Dates would take most of the memory of its dump. Their times can tell as well
// that none of them comes twice.
import type { DumpContext } from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { getOrigin } from '../../src/values/origin.ts';
import { addedFields } from '../support/fields.ts';
import { isPackable } from './packable.ts';

/** The Set for a shorter list is small. */
const FEWEST_DATES = 4096;
/** A prime, since times are often multiples of a second or a day. */
const BUCKETS = 4093;

function areDistinct(dates: readonly Date[]): boolean {
  if (dates.every((date, i) => i === 0 || dates[i - 1].getTime() < date.getTime())) return true;
  // Each use of a Date has the same time, so it is enough to compare those in one bucket.
  const last = new Int32Array(BUCKETS).fill(-1);
  const before = new Int32Array(dates.length);
  for (let i = 0; i < dates.length; i++) {
    const bucket = Math.abs(dates[i].getTime() % BUCKETS) || 0;
    before[i] = last[bucket];
    last[bucket] = i;
  }
  return last.every((start) => {
    const seen = new Set<Date>();
    for (let i = start; i >= 0; i = before[i])
      if (seen.size === seen.add(dates[i]).size) return false;
    return true;
  });
}

/** Inlines the items of a long list of Dates and nulls, if no Date is shared or has more than its time. */
export function inlineDates(list: object, context: DumpContext): boolean {
  if (!Array.isArray(list) || list.length < FEWEST_DATES || context.hasUserLoader) return false;
  const isOther = (item: unknown): boolean =>
    item !== null &&
    (builtinClassOf(item) !== 'Date' ||
      context.isUsed(item as Date) ||
      Boolean(getOrigin(item as Date) ?? addedFields(item as Date)));
  if (getOrigin(list) || list.findIndex(isOther) >= 0 || !isPackable(list, context)) return false;
  const dates: Date[] = list.includes(null) ? list.filter(Boolean) : list;
  return areDistinct(dates) && context.inline(dates, true);
}
