// What the reading layer needs to know of each of our value classes, so that it names none of them.
import type { Job } from '../common/job.ts';
import { Complex } from './complex.ts';
import type { Info } from './info.ts';
import type { LazyArray, Sliced } from './lazy-array.ts';
import { MaskedArray } from './masked-array.ts';
import { NDArray } from './ndarray.ts';
import { Quantity } from './quantity.ts';
import { RecoveredDataset, RecoveredGroup } from './recovered.ts';
import { HDF5Reference } from './reference.ts';
import { cut } from './slicing.ts';
import { SparseMatrix } from './sparse-matrix.ts';
import { type Column, Table } from './table.ts';

export type KeyedValues = Iterable<readonly [key: unknown, value: unknown]>;

export interface ValueClass<T = unknown> {
  /** The name of the class, which a bundler may change in the class itself. */
  readonly name: string;
  readonly maker: abstract new (...args: never) => T;
  /** What `info` says of a value that has no `elements`. By default it is a group. */
  info?(value: T): Omit<Info, 'type'>;
  attrs?(value: T): Record<string, unknown>;
  /** What its keys lead to. By default, its own fields. */
  members?(value: T): KeyedValues;
  /** Members that a location can name but that `keys` leaves out. */
  unlisted?(value: T): KeyedValues;
  /** The one array that gives the value its shape and dtype. */
  elements?(value: T): NDArray | undefined;
  /** For a value with several arrays and no `elements`: the axes that a slice can select on. */
  axes?(value: T): readonly number[];
  /** The same kind of value, with each array in it changed. Its slices keep its class. */
  mapArrays?(value: T, change: (array: NDArray) => NDArray): Sliced;
  /** For a value whose slices are of another class. */
  array?(value: T, job: Job): Promise<LazyArray>;
}

const valueClass = <T>(description: ValueClass<T>): ValueClass => description as ValueClass;
const ownAttrs = ({ attrs }: Pick<NDArray, 'attrs'>): Record<string, unknown> => attrs;
const scalar = (): Omit<Info, 'type'> => ({ kind: 'scalar' });

const VALUE_CLASSES: readonly ValueClass[] = [
  valueClass<NDArray>({
    name: 'NDArray',
    maker: NDArray,
    attrs: ownAttrs,
    elements: (array) => array,
    mapArrays: (array, change) => change(array),
  }),
  valueClass<MaskedArray>({
    name: 'MaskedArray',
    maker: MaskedArray,
    attrs: ({ data }) => data.attrs,
    elements: ({ data }) => data,
    mapArrays: ({ data, mask }, change) => new MaskedArray(change(data), change(mask)),
  }),
  valueClass<Quantity>({
    name: 'Quantity',
    maker: Quantity,
    info: scalar,
    attrs: ownAttrs,
    members: ({ value, unit }) => Object.entries({ value, unit }),
    elements: ({ value }) => (value instanceof NDArray ? value : undefined),
    mapArrays: (quantity, change) =>
      new Quantity(change(quantity.value as NDArray), quantity.unit, quantity),
  }),
  valueClass<Table>({
    name: 'Table',
    maker: Table,
    info: ({ length, columnNames }) => tableInfo(length, columnNames),
    attrs: ownAttrs,
    members: ({ columnNames, columns }) => columnNames.map((name) => [name, columns[name]]),
    unlisted: ({ index }) => (index ? [['index', index]] : []),
    axes: ({ length }) => [length],
    mapArrays({ columns, columnNames, index, indexName, attrs }, change) {
      const map = (column: unknown): Column =>
        mapArrays(asSliceable(column) as Sliced, change) as Column;
      const changed = columnNames.map((name) => [name, map(columns[name])] as const);
      return new Table(changed, { index: index && map(index), indexName, attrs });
    },
  }),
  valueClass<SparseMatrix>({
    name: 'SparseMatrix',
    maker: SparseMatrix,
    info: ({ shape, data }) => ({
      kind: 'sparse',
      dtype: data.dtype,
      shape: [...shape],
      length: shape[0],
    }),
    async array(matrix, job) {
      if (matrix.format === 'bsr') return loadedArray(matrix.toDense());
      const [data, indices, indptr] = [matrix.data, matrix.indices, matrix.indptr].map(loadedArray);
      const { sparseArray } = await import('./sparse-array.ts');
      return sparseArray(matrix.format, matrix.shape, { data, indices, indptr }, job);
    },
  }),
  valueClass<Complex>({ name: 'Complex', maker: Complex, info: scalar }),
  valueClass<HDF5Reference>({ name: 'HDF5Reference', maker: HDF5Reference, info: scalar }),
  valueClass<RecoveredGroup>({
    name: 'RecoveredGroup',
    maker: RecoveredGroup,
    attrs: ownAttrs,
    members: ({ fields, content }) => [
      ...Object.entries(fields),
      ...(content === undefined ? [] : Object.entries({ content })),
    ],
  }),
  valueClass<RecoveredDataset>({
    name: 'RecoveredDataset',
    maker: RecoveredDataset,
    info: () => ({ kind: 'other' }),
    attrs: ownAttrs,
  }),
];

export function valueClassOf(value: unknown): ValueClass | undefined {
  return VALUE_CLASSES.find(({ maker }) => value instanceof maker);
}

export function tableInfo(length: number, fields: readonly string[]): Omit<Info, 'type'> {
  return { kind: 'table', shape: [length, fields.length], length, fields };
}

export function mapArrays(value: Sliced, change: (array: NDArray) => NDArray): Sliced {
  return valueClassOf(value)?.mapArrays?.(value, change) as Sliced;
}

export function elementsOf(value: unknown): NDArray | undefined {
  return valueClassOf(value)?.elements?.(value);
}

function axesOf(value: unknown): readonly number[] | undefined {
  return elementsOf(value)?.shape ?? valueClassOf(value)?.axes?.(value);
}

/** A loaded value in the form that `mapArrays` takes, if it has one. */
export function asSliceable(value: unknown): Sliced | undefined {
  if (axesOf(value)) return value as Sliced;
  const isFlat = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  return isFlat ? new NDArray(value as unknown[]) : undefined;
}

/** A loaded value as a LazyArray, whose parts are copies. */
export function loadedArray(value: Sliced): LazyArray {
  return {
    shape: axesOf(value) as readonly number[],
    read: async (ranges) => mapArrays(value, (array) => cut(array, ranges)),
  };
}
