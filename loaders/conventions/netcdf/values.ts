// From the stored elements and attributes of a variable to those that a user gets.
import { quote } from '../../../src/common/text.ts';
import type { DatasetObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { emptyArray } from '../../../src/core/items/dataset-item.ts';
import type { Dtype, NumericDtype } from '../../../src/values/dtype.ts';
import type { MaskedArray } from '../../../src/values/masked-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import type { ConventionOptions } from '../format.ts';
import { type Coding, codingOf, isReal } from './coding.ts';
import { isCharacters } from './dimensions.ts';
import { asDates, dateAttributes, timeScaleFor } from './times.ts';
import { LIMITS, unpack, unpackedAttributes } from './unpack.ts';

type Attributes = Record<string, unknown>;

export interface Conversion {
  readonly dtype: Dtype;
  values(stored: NDArray): NDArray | MaskedArray;
  attrs(): Attributes;
}

const ROUNDED = 'Integers past 2^53 were rounded to float64. Pass raw: true to get them exactly.';
const DOUBTFUL_LIMITS =
  'Its valid range is of floats, but was applied to the packed integers, as netCDF4 does. Pass raw: true to get what it masks.';

/** netCDF4 scales the rows of a ragged variable, but masks nothing in them. */
function raggedConversion(object: DatasetObject, given: Attributes): Conversion | undefined {
  if (object.type.class !== 'vlen' || !/^(integer|float)$/.test(object.type.base.class))
    return undefined;
  const none = emptyArray(object.type.base);
  const { scale_factor: _, add_offset: __, ...others } = given;
  const coding = { ...codingOf(object, {}, none as NDArray<NumericDtype>, false), missing: [] };
  if (!coding.packing) return undefined;
  return {
    dtype: 'object',
    values({ data, shape }) {
      const rows = (data as NDArray[]).map((row) => unpack(row, coding, () => {}));
      return new NDArray(rows, shape, { dtype: 'object' });
    },
    attrs: () => others,
  };
}

/** A missing character is the empty string, as it is under netCDF's default fill. */
function characterConversion(object: DatasetObject, given: Attributes): Conversion | undefined {
  const { _FillValue: fill, ...others } = given;
  if (!isCharacters(object.type) || typeof fill !== 'string') return undefined;
  return {
    dtype: 'string',
    values({ data, shape }) {
      const texts = (data as string[]).map((text) => (text === fill ? '' : text));
      return new NDArray(texts, shape, { dtype: 'string' });
    },
    attrs: () => others,
  };
}

/** Limits that are floats, on packed integers, were likely meant for the unpacked values. */
function hasDoubtfulLimits(object: DatasetObject, { packing, ignored }: Coding): boolean {
  if (!packing || object.type.class !== 'integer') return false;
  return object.attrs.some(
    ({ name, type }) => LIMITS.includes(name) && type.class === 'float' && !ignored.includes(name),
  );
}

/** `none` is an array of the variable's type without elements, and `given` are its attributes. */
export async function conversionFor(
  context: ReadContext,
  object: DatasetObject,
  none: NDArray,
  given: Attributes,
  path: string,
  { decodeTimes }: ConventionOptions,
): Promise<Conversion> {
  if (!isReal(none.dtype)) {
    return (
      raggedConversion(object, given) ??
      characterConversion(object, given) ?? {
        dtype: none.dtype,
        values: (stored) => stored,
        attrs: () => given,
      }
    );
  }
  const warn = (message: string): void =>
    context.job.warn('INEXACT', message, path, `${message} ${path}`);
  const header = await context.objects.file.header(object.id, context.job);
  const isFilled = header.kind === 'dataset' && header.fill !== undefined;
  const declared = codingOf(object, given, none as NDArray<NumericDtype>, isFilled);
  const times = decodeTimes && !none.enum && (await timeScaleFor(context, object));
  const scale = typeof times === 'object' ? times : undefined;
  // Dates have null for a missing value, so their counts need not become floats.
  const coding: Coding =
    scale && !declared.packing ? { ...declared, dtype: declared.stored } : declared;
  return {
    dtype: scale ? 'object' : coding.dtype,
    values(stored) {
      for (const name of coding.ignored)
        warn(`Its attribute ${quote(name)} does not suit its type, and was not applied.`);
      if (hasDoubtfulLimits(object, coding)) warn(DOUBTFUL_LIMITS);
      if (typeof times === 'string') warn(`${times} Its times were left as numbers.`);
      const values = unpack(stored, coding, () => warn(ROUNDED));
      return scale ? asDates(context, values, scale, path) : values;
    },
    attrs() {
      // The masked elements of an enum still hold its fill value.
      const attrs = none.enum ? given : unpackedAttributes(object, given, coding);
      return scale ? dateAttributes(context, attrs, scale, path) : attrs;
    },
  };
}
