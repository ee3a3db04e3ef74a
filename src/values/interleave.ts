// Puts together the parts of a selection that were read one by one.
import { elementCount } from '../hdf5/node.ts';
import { asSliceable, elementsOf, mapArrays } from './classes.ts';
import { slotsOf } from './dtype.ts';
import { newData } from './gather.ts';
import type { Sliced } from './lazy-array.ts';
import { MaskedArray } from './masked-array.ts';
import { elementAt, NDArray } from './ndarray.ts';
import { withData } from './slicing.ts';
import { type Column, Table } from './table.ts';

type Positions = readonly (readonly number[])[];

function asObjects(array: NDArray): NDArray {
  const items = Array.from({ length: array.size }, (_, position) => elementAt(array, position));
  return new NDArray(items, array.shape, { dtype: 'object', attrs: array.attrs });
}

function interleaveArrays(given: readonly NDArray[], positions: Positions, axis: number): NDArray {
  // The parts of a list, or of a column with missing values, each have the dtype that suits them.
  const parts = given.every(({ dtype }) => dtype === given[0].dtype) ? given : given.map(asObjects);
  const [first] = parts;
  const length = positions.reduce((sum, part) => sum + part.length, 0);
  const shape = first.shape.with(axis, length);
  const data = newData(first.dtype, elementCount(shape));
  const run = elementCount(shape.slice(axis + 1)) * slotsOf(first.dtype);
  for (const [part, { data: source }] of parts.entries()) {
    for (let from = 0, start = 0; from < source.length; start += length * run) {
      for (const position of positions[part]) {
        const end = start + (position + 1) * run;
        for (let to = end - run; to < end; to++) data[to] = source[from++];
      }
    }
  }
  return withData(first, data, shape);
}

function interleaveTables(parts: readonly Table[], positions: Positions): Table {
  const join = (columnOf: (table: Table) => unknown): Column =>
    interleave(
      parts.map((part) => asSliceable(columnOf(part)) as Sliced),
      positions,
      0,
    ) as Column;
  const [{ columnNames, index, indexName, attrs }] = parts;
  return new Table(
    columnNames.map((name) => [name, join(({ columns }) => columns[name])] as const),
    { index: index && join((table) => table.index), indexName, attrs },
  );
}

/** One value, which has the rows of each part along `axis` at the positions given for that part. */
export function interleave(parts: readonly Sliced[], positions: Positions, axis: number): Sliced {
  if (parts[0] instanceof Table) return interleaveTables(parts as Table[], positions);
  const elements = parts.map((part) => elementsOf(part) as NDArray);
  const joined = interleaveArrays(elements, positions, axis);
  if (!parts.some((part) => part instanceof MaskedArray)) return mapArrays(parts[0], () => joined);
  const masks = parts.map((part, at) =>
    part instanceof MaskedArray
      ? part.mask
      : new NDArray(new Uint8Array(elements[at].size), elements[at].shape, { dtype: 'bool' }),
  );
  return new MaskedArray(joined, interleaveArrays(masks, positions, axis));
}
