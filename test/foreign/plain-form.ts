import {
  Complex,
  HDF5Reference,
  MaskedArray,
  NDArray,
  SparseMatrix,
  Table,
} from '../../src/index.ts';

/** A value as JSON, in the form that plain_form.py gives to Python's values. */
export function plainForm(value) {
  if (value === null || ['string', 'boolean'].includes(typeof value)) return value;
  if (typeof value === 'bigint') {
    return Number.isSafeInteger(Number(value)) ? Number(value) : { integer: String(value) };
  }
  if (typeof value === 'number') {
    return Number.isFinite(value) && !Object.is(value, -0)
      ? value
      : { float: value === 0 ? '-0' : String(value) };
  }
  if (value instanceof Date) return { time: value.getTime() };
  if (value instanceof Complex) return { re: plainForm(value.re), im: plainForm(value.im) };
  if (value instanceof HDF5Reference) return { reference: value.path };
  if (Buffer.isBuffer(value)) return { bytes: value.toString('hex') };
  if (value instanceof SparseMatrix) return { sparse: value.format, ...plainForm(value.toDense()) };
  if (value instanceof NDArray || value instanceof MaskedArray) {
    const dtype = ['string', 'record', 'object'].includes(value.dtype) ? 'other' : value.dtype;
    return { dtype, shape: value.shape, items: plainForm(value.toArray()) };
  }
  if (value instanceof Table) {
    const cells = (column) => plainForm(column.toArray());
    const named = (table) => table.columnNames.map((name) => [name, cells(table.columns[name])]);
    const { index, indexName = null } = value;
    return {
      columns: named(value),
      index: index instanceof Table ? named(index) : [[indexName, cells(index)]],
    };
  }
  if (Array.isArray(value)) return value.map(plainForm);
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, plainForm(part)]));
}
