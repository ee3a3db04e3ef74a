import type { Job } from '../../common/job.ts';
import type { KeyedValues } from '../../values/classes.ts';
import { asSliceable, loadedArray, valueClassOf } from '../../values/classes.ts';
import type { LazyArray } from '../../values/lazy-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { readSelection } from '../../values/read-selection.ts';
import { valueInfo } from '../../values/value-info.ts';
import { type Item, type Member, type Members, NO_MEMBERS } from './item.ts';
import { listedMembers, numberedMembers } from './members.ts';
import { loadedField, withFields } from './record-fields.ts';

function keyedValuesOf(value: object): KeyedValues {
  if (value instanceof Map) return value;
  if (value instanceof Error) {
    return Object.getOwnPropertyNames(value).map((name) => [name, Reflect.get(value, name)]);
  }
  return valueClassOf(value)?.members?.(value) ?? Object.entries(value);
}

/** The rows of an array, which a location can name by position. `keys` does not list them. */
export function rowMembers(array: LazyArray, job: Job): Members {
  const { find } = numberedMembers(array.shape[0] ?? 0, async (index, path) => {
    const row = await readSelection(array, [index], job);
    const isElement = array.shape.length === 1 && 'get' in row;
    return valueItem(isElement ? row.get() : row, path, job);
  });
  return { ...NO_MEMBERS, find };
}

function membersOf(value: unknown, job: Job): Members {
  if (typeof value !== 'object' || value === null) return NO_MEMBERS;
  const member = ([key, part]: readonly [unknown, unknown]): Member => ({
    key,
    open: async (path) => valueItem(part, path, job),
  });
  if (Array.isArray(value) || value instanceof Set) {
    const items = Array.isArray(value) ? value : [...value];
    return numberedMembers(items.length, async (index, path) => valueItem(items[index], path, job));
  }
  const array = asSliceable(value);
  if (array instanceof NDArray) {
    const { fields = [] } = valueInfo(array);
    return withFields(rowMembers(loadedArray(array), job), fields, (position, path) =>
      valueItem(loadedField(array, fields[position]), path, job),
    );
  }
  const unlisted = Array.from(valueClassOf(value)?.unlisted?.(value) ?? [], member);
  return listedMembers(Array.from(keyedValuesOf(value), member), unlisted);
}

async function arrayOf(value: unknown, job: Job): Promise<LazyArray | undefined> {
  const sliceable = asSliceable(value);
  return sliceable ? loadedArray(sliceable) : valueClassOf(value)?.array?.(value, job);
}

/** A value that is already loaded. */
export function valueItem(value: unknown, path: string, job: Job): Item {
  return {
    path,
    identity: typeof value === 'object' && value !== null ? value : undefined,
    info: async () => valueInfo(value),
    attrs: async () => valueClassOf(value)?.attrs?.(value) ?? {},
    value: async () => value,
    members: async () => membersOf(value, job),
    array: () => arrayOf(value, job),
  };
}
