import type { Job } from '../../common/job.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { Quantity } from '../../values/quantity.ts';
import { RecoveredDataset, RecoveredGroup } from '../../values/recovered.ts';
import { SparseMatrix } from '../../values/sparse-matrix.ts';
import { Table } from '../../values/table.ts';
import { type Item, type Member, NO_PARTS, type Parts } from './item.ts';
import { asSliceable, type LazyArray, loadedArray } from './lazy-array.ts';
import { listedParts, numberedParts } from './parts.ts';
import { readSelection } from './selection.ts';
import { sparseArray } from './sparse-array.ts';
import { valueInfo } from './value-info.ts';

type Entries = Iterable<readonly [unknown, unknown]>;

const WITH_ATTRS = [NDArray, Quantity, Table, RecoveredGroup, RecoveredDataset];

function attrsOf(value: unknown): Record<string, unknown> {
  if (value instanceof MaskedArray) return value.data.attrs;
  return WITH_ATTRS.some((maker) => value instanceof maker) ? (value as NDArray).attrs : {};
}

function entriesOf(value: object): Entries {
  if (value instanceof Map) return value;
  if (value instanceof Table) return value.columnNames.map((name) => [name, value.columns[name]]);
  if (value instanceof Quantity) return Object.entries({ value: value.value, unit: value.unit });
  if (value instanceof RecoveredGroup) {
    const content: Entries = value.content === undefined ? [] : [['content', value.content]];
    return [...Object.entries(value.fields), ...content];
  }
  if (value instanceof Error) {
    return Object.getOwnPropertyNames(value).map((name) => [name, Reflect.get(value, name)]);
  }
  return Object.entries(value);
}

/** A position on the first axis leads into an array, though `keys` does not list them. */
export function rowParts(array: LazyArray, job: Job): Parts {
  const { find } = numberedParts(array.shape[0] ?? 0, async (index, path) => {
    const row = await readSelection(array, [index]);
    const isElement = array.shape.length === 1 && 'get' in row;
    return valueItem(isElement ? row.get() : row, path, job);
  });
  return { ...NO_PARTS, find };
}

function partsOf(value: unknown, job: Job): Parts {
  if (typeof value !== 'object' || value === null) return NO_PARTS;
  const member = ([key, part]: readonly [unknown, unknown]): Member => ({
    key,
    open: async (path) => valueItem(part, path, job),
  });
  if (Array.isArray(value) || value instanceof Set) {
    const items = Array.isArray(value) ? value : [...value];
    return numberedParts(items.length, async (index, path) => valueItem(items[index], path, job));
  }
  const array = asSliceable(value);
  if (array instanceof NDArray) return rowParts(loadedArray(array), job);
  const own = listedParts(Array.from(entriesOf(value), member));
  if (!(value instanceof Table) || !value.index) return own;
  const labels = listedParts([member(['index', value.index])]);
  return { ...own, find: async (step) => (await own.find(step)) ?? labels.find(step) };
}

function arrayOf(value: unknown, job: Job): LazyArray | undefined {
  if (!(value instanceof SparseMatrix)) {
    const array = asSliceable(value);
    return array && loadedArray(array);
  }
  if (value.format === 'bsr') return loadedArray(value.toDense());
  const [data, indices, indptr] = [value.data, value.indices, value.indptr].map(loadedArray);
  return sparseArray(value.format, value.shape, { data, indices, indptr }, job);
}

/** A value that is already loaded. */
export function valueItem(value: unknown, path: string, job: Job): Item {
  return {
    path,
    identity: typeof value === 'object' && value !== null ? value : undefined,
    info: async () => valueInfo(value),
    attrs: async () => attrsOf(value),
    value: async () => value,
    parts: async () => partsOf(value, job),
    array: async () => arrayOf(value, job),
  };
}
