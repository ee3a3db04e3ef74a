import { checkArrayLength } from '../../src/core/arrays/decode.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { TIME_CUT } from '../../src/pickle/numpy-time.ts';
import { NDArray } from '../../src/values/ndarray.ts';

const OUT_OF_RANGE = 'A time outside the range of a Date was loaded as null.';
/** Half a microsecond, in milliseconds. */
const LEAST_ERROR = 5e-4;

export interface DateOptions {
  /** The milliseconds from 1970 to the time that counts as zero. */
  readonly epoch?: number;
  /** The relative precision of the numbers from which the milliseconds were computed. */
  readonly precision?: number;
}

/** Floats of milliseconds as Dates, with null for NaN. */
export function datesOf(
  context: ReadContext,
  { data, shape }: NDArray<'float64'>,
  path: string,
  { epoch = 0, precision = Number.EPSILON }: DateOptions = {},
): NDArray {
  checkArrayLength(data.length, 100);
  const dates = Array.from(data, (offset) => {
    if (Number.isNaN(offset)) return null;
    const time = epoch + offset;
    // A third of a day is no float, and must not become 07:59:59.999.
    const isWhole = Math.abs(time - Math.round(time)) <= LEAST_ERROR + Math.abs(offset) * precision;
    const date = new Date(isWhole ? Math.round(time) : Math.floor(time));
    const loss = Number.isNaN(date.getTime()) ? OUT_OF_RANGE : isWhole ? '' : TIME_CUT;
    if (loss) context.job.warn('INEXACT', loss, path, loss);
    return loss === OUT_OF_RANGE ? null : date;
  });
  return new NDArray(dates, shape, { dtype: 'object' });
}
