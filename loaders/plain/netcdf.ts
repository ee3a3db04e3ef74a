// Loading decodes a netCDF variable. This makes its attributes true of the decoded values again.
import { quote } from '../../src/common/text.ts';
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import type { DumpContext } from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import type { Origin } from '../../src/values/origin.ts';
import { withData } from '../../src/values/slicing.ts';

export function hadTimeUnits({ attrs = [] }: Origin): boolean {
  return /\ssince\s/.test(textAttribute({ attrs }, 'units') ?? '');
}

/** Dates that `decodeTimes` made are numbers since a date again, so that netCDF tools see times. */
function datesAsNumbers(array: NDArray): NDArray {
  const items = array.data as (Date | null)[];
  if (
    array.dtype !== 'object' ||
    !items.every((item) => item === null || builtinClassOf(item) === 'Date')
  )
    return array;
  const attrs = {
    ...array.attrs,
    units: 'milliseconds since 1970-01-01',
    calendar: 'proleptic_gregorian',
  };
  const numbers = Float64Array.from(items, (date) => date?.getTime() ?? Number.NaN);
  return new NDArray(numbers, array.shape, { attrs });
}

export function asNetcdfVariable(given: NDArray, origin: Origin, context: DumpContext): NDArray {
  if (!given.dims && !hadTimeUnits(origin)) return given;
  const array = given.size > 0 ? datesAsNumbers(given) : given;
  if (!array.dtype.startsWith('float')) return array;
  const numbers = array.data as Float64Array;
  const attrs = { ...array.attrs };
  // Missing values were loaded as NaN, and other readers need to be told.
  if (numbers.some(Number.isNaN)) attrs._FillValue ??= Number.NaN;
  const range = attrs.valid_range instanceof NDArray ? attrs.valid_range.data : [];
  const [low, high] = [range[0] ?? attrs.valid_min, range[1] ?? attrs.valid_max] as number[];
  const limits = numbers.some((number) => number < low || number > high)
    ? ['valid_range', 'valid_min', 'valid_max']
    : [];
  for (const name of limits.filter((each) => each in attrs)) {
    context.warn(
      'SKIPPED',
      `The attribute ${quote(name)} would hide some of the values, so it was left out.`,
    );
    delete attrs[name];
  }
  return Object.assign(withData(array, numbers, array.shape), { attrs });
}
