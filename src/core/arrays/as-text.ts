// Turns parts of elements, and of their types, into text of any length.
import { HickleError } from '../../common/errors.ts';
import { compoundType, type DataType, TEXT } from '../../hdf5/datatype.ts';
import { elementCount } from '../../hdf5/node.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';

/** The type with text in place of each part that passes the test; the same object if none does. */
export function withTextFor(type: DataType, test: (part: DataType) => boolean): DataType {
  if (test(type)) return TEXT;
  if (type.class === 'array') {
    const base = withTextFor(type.base, test);
    return base === type.base
      ? type
      : { ...type, base, size: elementCount(type.shape) * base.size };
  }
  if (type.class !== 'compound') return type;
  const fields = type.members.map(({ name, type }) => [name, withTextFor(type, test)] as const);
  return fields.every(([, field], i) => field === type.members[i].type)
    ? type
    : compoundType(fields);
}

/** An element with each Date in it as ISO text. */
export function dateAsText(item: unknown): unknown {
  if (item instanceof Date) {
    if (Number.isNaN(item.getTime()))
      throw new HickleError('INVALID_ARGUMENT', 'An invalid Date has no ISO text.');
    return item.toISOString();
  }
  if (item instanceof NDArray && item.dtype.match(/object|record/)) {
    const items = (item.data as unknown[]).map(dateAsText);
    const isText = items.every((each) => typeof each === 'string');
    return new NDArray(items, item.shape, { dtype: isText ? 'string' : item.dtype });
  }
  return isPlainObject(item)
    ? Object.fromEntries(Object.entries(item).map(([name, field]) => [name, dateAsText(field)]))
    : item;
}
