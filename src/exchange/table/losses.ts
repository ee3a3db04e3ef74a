// What a table's columns and cells remember of Python, and a file of rows does not keep.
import { lostClass, lostForm, lostMemberClass } from '../../../loaders/python/forgotten.ts';
import { byteRange } from '../../common/bytes.ts';
import type { Job } from '../../common/job.ts';
import { type PathStep, pathOf } from '../../common/value-path.ts';
import { Call } from '../../pickle/graph.ts';
import { kindOfCall } from '../../pickle/known/rebuilder.ts';
import { zoneNameOf } from '../../pickle/known/zones.ts';
import { parsePickle } from '../../pickle/parse.ts';
import { elementsOf } from '../../values/classes.ts';
import { getOrigin } from '../../values/origin.ts';
import { builtinClassOf, isPlainObject } from '../../values/plain.ts';
import { isObject } from '../../values/same-value.ts';
import { Table } from '../../values/table.ts';

/** A table is what both formats hold, and text has no place for any dtype. */
const KEPT_CLASSES = {
  CSV: /^(NumPy scalar|p[dl]\.)/,
  Parquet: /^(NumPy scalar of (bool|int64|float64)$|p[dl]\.)/,
};

type Format = keyof typeof KEPT_CLASSES;

function isDatetimeInUtc(date: object, job: Job): boolean {
  const { python, values } = getOrigin(date)?.python ?? {};
  if (python?.baseType !== 'pickle' || !values) return false;
  const { root } = parsePickle(byteRange(values.data as Uint8Array), job);
  const isDatetime = root instanceof Call && kindOfCall(root) === 'datetime.datetime';
  return isDatetime && zoneNameOf(root.items[1]) === 'UTC';
}

function lossOf(value: object, format: Format, job: Job): string | undefined {
  if (value instanceof Table) return undefined;
  if (builtinClassOf(value) === 'Date' && isDatetimeInUtc(value, job)) return undefined;
  const lost = format === 'CSV' ? lostClass(value) : lostForm(value);
  // Text has no width in a table.
  return lost && !/"[<>]U\d+"/.test(lost) ? lost : lostMemberClass(value, KEPT_CLASSES[format]);
}

function membersOf(value: object): Iterable<readonly [unknown, unknown]> {
  if (value instanceof Table) return [...Object.entries(value.columns), ['index', value.index]];
  if (isPlainObject(value)) return Object.entries(value);
  const items = elementsOf(value)?.data ?? value;
  return Array.isArray(items) ? items.entries() : [];
}

/**
 * Warns once of each kind of loss. It is for a value that was written, and so has no cycle. `kept`
 * has the arrays that were written with the class of their Dates.
 */
export function warnOfForms(
  root: object,
  format: Format,
  job: Job,
  path = '',
  kept?: ReadonlySet<object>,
): void {
  const warned = new Set<string>();
  const open: [Iterator<readonly [unknown, unknown]>, PathStep | undefined][] = [];
  const enter = (value: object, at: PathStep | undefined): void => {
    const lost = kept?.has(value) ? undefined : lossOf(value, format, job);
    if (lost && warned.size < warned.add(lost).size)
      job.warn('INEXACT', `A ${format} file has no place for ${lost}.`, pathOf(at, path));
    open.push([membersOf(value)[Symbol.iterator](), at]);
  };
  enter(root, undefined);
  for (let top = open.at(-1); top; top = open.at(-1)) {
    const [members, parent] = top;
    const { done, value: member } = members.next();
    if (done) open.pop();
    else if (isObject(member[1])) enter(member[1], { parent, key: member[0] });
  }
}
