// Changed numbers of a DataFrame or Series. pandas keeps columns as the rows of NumPy arrays, in
// layouts that differ between its releases, so each column is found by its old content.
import { byteRange, compareBytes } from '../common/bytes.ts';
import { NDArray } from '../values/ndarray.ts';
import { sameValue } from '../values/same-value.ts';
import type { Table } from '../values/table.ts';
import { Call, isKind, type Py, PyObject, textOf } from './graph.ts';
import { asItems, kindOfCall } from './known/rebuilder.ts';
import { dtypeOf } from './patch-scalars.ts';

/** Where the elements of one column lie in the bytes of an array, counted in elements. */
interface Row {
  readonly data: PyObject;
  readonly dtype: string | undefined;
  readonly start: number;
  readonly step: number;
  readonly length: number;
}

function rowsOf(call: Call): Row[] {
  const kind = kindOfCall(call);
  let [data, type, shape, isFortran]: (Py | undefined)[] = [];
  if (kind === 'numpy._reconstruct') [, shape, type, isFortran, data] = asItems(call.state);
  else if (kind === 'numpy._frombuffer') {
    [data, type, shape] = call.items;
    isFortran = textOf(call.items[3]) === 'F';
  }
  if (!isKind(data, 'bytes', 'bytearray') || !(type instanceof Call)) return [];
  const [length, count = 1] = (asItems(shape) as number[]).toReversed();
  const dtype = dtypeOf(type);
  if (!dtype || !length) return [];
  const place = (row: number): Pick<Row, 'start' | 'step'> =>
    isFortran ? { start: row, step: count } : { start: row * length, step: 1 };
  return Array.from({ length: count }, (_, row) => ({ data, dtype, length, ...place(row) }));
}

function rowsUnder(root: Call): Set<Row> {
  const rows = new Set<Row>();
  const parts = new Set<Py | undefined>([root]);
  for (const py of parts) {
    if (!(py instanceof PyObject)) continue;
    for (const item of py.items) if (item instanceof PyObject) parts.add(item);
    if (!(py instanceof Call)) continue;
    parts.add(py.state);
    // The labels are not columns, though they may have the same numbers.
    if (kindOfCall(py) === 'pandas._new_Index') for (const item of py.items) parts.delete(item);
    for (const row of rowsOf(py)) rows.add(row);
  }
  return rows;
}

function holds({ data, dtype, start, step, length }: Row, column: NDArray): boolean {
  if (dtype !== column.dtype || length !== column.size) return false;
  const bytes = byteRange(column.data as Float64Array);
  const width = bytes.length / length;
  for (let i = 0; i < length; i++) {
    const at = (start + i * step) * width;
    const stored = (data.bytes as Uint8Array).subarray(at, at + width);
    if (compareBytes(stored, bytes.subarray(i * width, (i + 1) * width)) !== 0) return false;
  }
  return true;
}

/** Writes the columns into the arrays under `call`. False, with nothing written, if more was changed. */
export function patchTable(call: Call, before: Table, table: Table): boolean {
  const frameOf = ({ columnNames, index, indexName, attrs }: Table): unknown => [
    columnNames,
    index,
    indexName,
    attrs,
  ];
  if (!sameValue(frameOf(before), frameOf(table))) return false;
  const rows = rowsUnder(call);
  const changes: [Row, NDArray][] = [];
  for (const name of before.columnNames) {
    const [old, column] = [before.columns[name], table.columns[name]];
    // Equal columns are matched with equal rows in their order.
    const row = old instanceof NDArray ? [...rows].find((each) => holds(each, old)) : undefined;
    if (row) rows.delete(row);
    if (sameValue(old, column)) continue;
    if (
      !row ||
      !(column instanceof NDArray) ||
      column.dtype !== row.dtype ||
      column.size !== row.length
    )
      return false;
    changes.push([row, column]);
  }
  // The parsed bytes are a view of the pickle that the value keeps.
  for (const data of new Set(changes.map(([row]) => row.data)))
    data.bytes = new Uint8Array(data.bytes as Uint8Array);
  for (const [{ data, start, step, length }, column] of changes) {
    const bytes = byteRange(column.data as Float64Array);
    const width = bytes.length / length;
    for (let i = 0; i < length; i++)
      data.bytes?.set(bytes.subarray(i * width, (i + 1) * width), (start + i * step) * width);
  }
  return true;
}
