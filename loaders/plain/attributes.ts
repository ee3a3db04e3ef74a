import { byteRange } from '../../src/common/bytes.ts';
import { quote } from '../../src/common/text.ts';
import { isStorableName, named } from '../../src/core/arrays/attributes.ts';
import { dtypeOf } from '../../src/core/arrays/decode.ts';
import { decodeRaw } from '../../src/core/items/attrs.ts';
import type { DumpContext } from '../../src/core/loader/loader.ts';
import type { DataType } from '../../src/hdf5/datatype.ts';
import { hasReferences } from '../../src/hdf5/datatype.ts';
import type { Attribute } from '../../src/hdf5/node.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import type { Origin } from '../../src/values/origin.ts';
import { narrowInteger } from '../../src/values/plain.ts';
import { RecoveredDataset } from '../../src/values/recovered.ts';
import { sameValue } from '../../src/values/same-value.ts';
import { noPlainForm, plainValues } from './elements.ts';
import { encodeExactly } from './types.ts';

/** netCDF ignores or refuses these unless they have the type of their variable. */
const TYPED_LIKE_DATA = /^(_FillValue|missing_value|valid_(min|max|range))$/;

function likeData(value: unknown, type: DataType): unknown {
  const items = Array.isArray(value) ? value : [value];
  const dtype = dtypeOf(type);
  if (!items.every((item) => typeof item === 'number' || typeof item === 'bigint')) return value;
  const isWide = dtype.endsWith('int64');
  const fits =
    type.class === 'float' ||
    (type.class === 'integer' &&
      encodeExactly(
        type,
        items.map((item) => (typeof item === 'bigint' ? narrowInteger(item) : item)),
      ));
  if (!fits) return value;
  return new NDArray(
    items.map((item) => (isWide ? BigInt(item) : Number(item))),
    Array.isArray(value) ? undefined : [],
    { dtype },
  );
}

/**
 * A user's attributes as HDF5 attributes. Those in `stored` that have not changed keep their types.
 * `dataType` is the type of the dataset that they are for.
 */
export function plainAttributes(
  attrs: Readonly<Record<string, unknown>>,
  context: Pick<DumpContext, 'warn' | 'job'>,
  stored: readonly Attribute[] = [],
  dataType?: DataType,
): Attribute[] {
  const storedByName = new Map(stored.map((attribute) => [attribute.name, attribute]));
  return Object.entries(attrs).flatMap(([name, given]) => {
    if (given === undefined) return [];
    if (given instanceof RecoveredDataset && given.reason) {
      context.warn(
        'SKIPPED',
        `The attribute ${quote(name)} could not be read, so it was left out.`,
      );
      return [];
    }
    const before = storedByName.get(name);
    const isPortable = before && !before.error && !hasReferences(before.type);
    if (isPortable && sameValue(decodeAttributeCopy(before), given)) return [before];
    const value = dataType && TYPED_LIKE_DATA.test(name) ? likeData(given, dataType) : given;
    const values = isStorableName(name) && plainValues(value, context, before);
    if (!values)
      throw noPlainForm(
        `The attribute ${quote(name)} is not text, numbers or an array of those, or has an unusable name.`,
      );
    // The caller may change an array of attributes as soon as the call returns.
    const data = ArrayBuffer.isView(values.data) ? byteRange(values.data).slice() : values.data;
    return [named(name, { ...values, data })];
  });
}

function decodeAttributeCopy({ type, shape, data }: Attribute): unknown {
  return decodeRaw(
    { type, shape, data: ArrayBuffer.isView(data) ? byteRange(data).slice() : data },
    {},
  );
}

/** The attributes that a value without `attrs` of its own had in its file. */
export function attributesFrom(
  { attrs = [], attrValues }: Origin,
  context: Pick<DumpContext, 'warn' | 'job'>,
  dataType?: DataType,
): Attribute[] {
  if (attrValues) return plainAttributes(attrValues, context, attrs, dataType);
  for (const { name } of attrs.filter(({ error }) => error)) {
    context.warn('SKIPPED', `The attribute ${quote(name)} could not be read, so it was left out.`);
  }
  return attrs.filter(({ error }) => !error);
}
