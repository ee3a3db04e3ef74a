import { concatBytes } from '../src/common/bytes.ts';
import { encodeLatin1 } from '../src/common/text.ts';
import type { PythonType } from '../src/core/format/python-types.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { builtinClassOf } from '../src/values/plain.ts';
import { addedFields, restoreFields } from './support/fields.ts';

const PY_DATETIME: PythonType = { baseType: 'pickle', className: 'datetime.datetime' };

// The pickle of datetime(<10 bytes of state>, timezone(timedelta(0))), around that state.
const HEAD = encodeLatin1('\x80\x03cdatetime\ndatetime\nC\x0a');
const TAIL = encodeLatin1('cdatetime\ntimezone\ncdatetime\ntimedelta\n)R\x85R\x86R.');
const STATE_BYTES = 10;

/** Whether Python's datetime, with its years 1 to 9999, can hold a Date. */
export function isPythonDate(date: Date): boolean {
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999;
}

/** The bytes that stand for a datetime in its pickle. */
export function dateState(date: Date): Uint8Array {
  const year = date.getUTCFullYear();
  const micro = date.getUTCMilliseconds() * 1000;
  const day = [year >> 8, year, date.getUTCMonth() + 1, date.getUTCDate()];
  const time = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()];
  return Uint8Array.of(...day, ...time, micro >> 16, micro >> 8, micro);
}

export function dateOfState(state: Uint8Array): Date {
  const date = new Date(0);
  date.setUTCFullYear((state[0] << 8) | state[1], state[2] - 1, state[3]);
  const micro = (state[7] << 16) | (state[8] << 8) | state[9];
  date.setUTCHours(state[4], state[5], state[6], micro / 1000);
  return date;
}

/** A Date that is invalid, or outside Python's years 1 to 9999, is stored as its milliseconds. */
export const dateLoader: Loader<Date> = defineLoader<Date>({
  name: 'js:Date',
  test: (value) => builtinClassOf(value) === 'Date',
  create(date) {
    const extra = addedFields(date);
    if (isPythonDate(date))
      return { bytes: concatBytes([HEAD, dateState(date), TAIL]), python: PY_DATETIME, extra };
    return { data: date.getTime(), extra };
  },
  load(dataset) {
    if (dataset.tag.baseType !== 'pickle') return new Date(Number(dataset.scalar()));
    const bytes = dataset.bytes();
    if (bytes.length !== HEAD.length + STATE_BYTES + TAIL.length) throw dataset.mismatch('a date');
    return dateOfState(bytes.subarray(HEAD.length));
  },
  restore: restoreFields,
});
