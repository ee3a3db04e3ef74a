import { HickleError } from '../../src/common/errors.ts';
import { attributeValues, isStorableName } from '../../src/core/arrays/attributes.ts';
import { ATTR, isFormatAttribute } from '../../src/core/format/names.ts';
import type { Stored } from '../../src/core/loader/stored.ts';
import { Complex } from '../../src/values/complex.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { defineField, isExactly, isPlainObject, setField } from '../../src/values/plain.ts';

/** Whether the HDF5 attribute for a value loads back as that value. */
function survives(value: unknown): boolean {
  if (typeof value === 'string' || typeof value === 'number') return true;
  if (typeof value === 'boolean' || value === null) return true;
  if (!isExactly(value, NDArray)) return isExactly(value, Complex);
  const { dtype, shape, attrs } = value;
  const isPlain = shape.length > 0 && !value.enum && Object.keys(attrs).length === 0;
  return isPlain && dtype !== 'float16';
}

/**
 * An NDArray's `attrs` as HDF5 attributes. Where one has no exact HDF5 form, or no usable name,
 * the whole of `attrs` is also kept as an extra.
 */
export function describeAttrs(array: Pick<NDArray, 'attrs' | 'enum'>): {
  attrs: Record<string, unknown>;
  extra: object | undefined;
} {
  const attrs: Record<string, unknown> = {};
  let exact = isPlainObject(array.attrs);
  for (const [name, value] of Object.entries(array.attrs ?? {})) {
    const storable = isStorableName(name) && !isFormatAttribute(name) && attributeValues(value);
    if (storable) setField(attrs, name, value);
    exact &&= Boolean(storable) && survives(value);
  }
  // HDF5 does not promise the order of attributes.
  const names = Object.keys(attrs);
  if (exact && names.some((name, i) => i > 0 && name < names[i - 1])) {
    attrs[ATTR.attrsOrder] = JSON.stringify(names);
  }
  if (exact && !array.enum) return { attrs, extra: undefined };
  return {
    attrs,
    extra: { ...(!exact && { attrs: array.attrs }), ...(array.enum && { enum: array.enum }) },
  };
}

/** The user's attributes of a stored NDArray, before `restoreAttrs`. */
export function readAttrs(stored: Stored): Record<string, unknown> {
  const names = stored.node.attrs
    .map(({ name }) => name)
    .filter((name) => !isFormatAttribute(name));
  if (names.length === 0) return {};
  const order: unknown = JSON.parse(String(stored.attr(ATTR.attrsOrder) ?? '[]'));
  const ranks = new Map(Array.isArray(order) ? order.map((name, rank) => [name, rank]) : []);
  names.sort().sort((a, b) => (ranks.get(a) ?? ranks.size) - (ranks.get(b) ?? ranks.size));
  return Object.fromEntries(names.map((name) => [name, stored.attr(name)]));
}

export function restoreAttrs(array: NDArray, extra: unknown): void {
  if (!isPlainObject(extra)) throw new HickleError('DAMAGED', 'Its attributes are not a dict.');
  for (const part of ['attrs', 'enum']) if (part in extra) defineField(array, part, extra[part]);
}
