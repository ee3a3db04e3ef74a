import { NDArray } from '../../values/ndarray.ts';
import { take } from '../../values/slicing.ts';
import { type SparseFormat, SparseMatrix } from '../../values/sparse-matrix.ts';
import { type Call, isKind, type Py, partOf } from '../graph.ts';
import { argumentsOf } from '../names.ts';
import { asShape, numericDtype, rawArray, warnOfLeftOut } from './numpy.ts';
import {
  asInteger,
  asItems,
  asPart,
  kindOfCall,
  type Rebuilding,
  throwUnsupported,
} from './rebuilder.ts';

export const SPARSE = /^scipy\.sparse\.(.*\.)?(csr|csc|bsr|coo|dia|lil|dok)_(matrix|array)$/;

/** For each stored element, its row and column. Those with a negative row are left out. */
interface Entries {
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
  readonly data: NDArray;
}

function indicesOf(py: Py, context: Rebuilding): Float64Array {
  const { dtype, data } = rawArray(py, context);
  return dtype.includes('int') ? Float64Array.from(data as Int32Array, Number) : throwUnsupported();
}

function coordinates({ state }: Call, context: Rebuilding): Entries {
  // scipy 1.13 replaced `row` and `col` with `coords`.
  const coords = partOf(state, 'coords');
  const [row, col] = coords ? asItems(coords) : [asPart(state, 'row'), asPart(state, 'col')];
  const [rows, columns] = [indicesOf(row, context), indicesOf(col, context)];
  if (rows.some((index) => index < 0)) throwUnsupported();
  return { rows, columns, data: rawArray(asPart(state, 'data'), context) };
}

function diagonals({ state }: Call, [height, width]: number[], context: Rebuilding): Entries {
  const data = rawArray(asPart(state, 'data'), context);
  const offsets = indicesOf(asPart(state, 'offsets'), context);
  const length = data.shape[1];
  context.job.spendBytes(16 * data.size);
  const columns = Float64Array.from({ length: data.size }, (_, i) => i % length);
  const rows = columns.map((column, i) => {
    const row = column - offsets[Math.floor(i / length)];
    return row >= height || column >= width ? -1 : row;
  });
  return { rows, columns, data };
}

/** LIL has a list of columns and one of values for each row, and DOK a dict by (row, column). */
function listed(call: Call, format: string, context: Rebuilding): Entries {
  const { state } = call;
  const [rows, columns, values]: number[][] = [[], [], []];
  const add = (row: Py, column: Py, value: Py): void => {
    context.job.spendNodes(1);
    rows.push(asInteger(row, context) < 0 ? throwUnsupported() : asInteger(row, context));
    columns.push(asInteger(column, context));
    values.push(context.value(value) as number);
  };
  if (format === 'lil') {
    const [places, lists] = ['rows', 'data'].map((name) => rawArray(asPart(state, name), context));
    for (const [row, list] of (lists.data as unknown[]).entries()) {
      const place = asItems(places.data[row]);
      for (const [i, value] of asItems(list).entries()) add(row, place[i], value);
    }
  } else {
    const dict = partOf(state, '_dict') ?? argumentsOf(call)[0];
    const pairs = isKind(dict, 'dict') ? dict.items : call.assigned;
    for (let i = 0; i < pairs.length; i += 2) {
      const [row, column] = asItems(pairs[i]);
      add(row, column, pairs[i + 1]);
    }
  }
  const dtype = numericDtype(asPart(state, 'dtype'), context);
  return { rows, columns, data: new NDArray(values, undefined, { dtype }) };
}

/** Entries for the same place stay apart; in CSR they add up, as they did. */
function toCsr(
  { rows, columns, data }: Entries,
  shape: number[],
  { job }: Rebuilding,
): SparseMatrix {
  if (rows.length !== data.size || columns.length !== data.size) throwUnsupported();
  // A matrix of a few entries can claim any number of rows.
  job.spendNodes(Math.floor(shape[0] / 16));
  job.spendBytes(4 * shape[0] + 8 * data.size);
  if (shape[1] >= 2 ** 31) throwUnsupported('It has too many columns.');
  const indptr = new Int32Array(shape[0] + 2);
  for (let i = 0; i < rows.length; i++) {
    if (rows[i] < 0) continue;
    if (!(rows[i] < shape[0] && columns[i] >= 0 && columns[i] < shape[1])) throwUnsupported();
    indptr[rows[i] + 2]++;
  }
  for (let row = 2; row < indptr.length; row++) indptr[row] += indptr[row - 1];
  const order = new Int32Array(indptr[shape[0] + 1]);
  for (let i = 0; i < rows.length; i++) if (rows[i] >= 0) order[indptr[rows[i] + 1]++] = i;
  return new SparseMatrix({
    format: 'csr',
    shape,
    data: take(data, [order.length], (i) => order[i]),
    indices: order.map((entry) => columns[entry]),
    indptr: indptr.slice(0, -1),
  });
}

/** What scipy itself keeps in a matrix. */
const OWN_STATE =
  /^(_.*|shape|dtype|format|maxprint|data|indices|indptr|rows?|col|coords|offsets|has_(canonical_format|sorted_indices))$/;

export function sparseMatrix(call: Call, context: Rebuilding): SparseMatrix {
  const format = kindOfCall(call).slice('scipy.'.length).slice(0, 3);
  const shape = asShape(asPart(call.state, '_shape', 'shape'), context);
  if (shape.length !== 2) throwUnsupported('It does not have two axes.');
  warnOfLeftOut(call.state, OWN_STATE, 'A sparse matrix', context);
  if (format === 'coo') return toCsr(coordinates(call, context), shape, context);
  if (format === 'dia') return toCsr(diagonals(call, shape, context), shape, context);
  if (format === 'lil' || format === 'dok') {
    return toCsr(listed(call, format, context), shape, context);
  }
  const [data, indices, indptr] = ['data', 'indices', 'indptr'].map((name) =>
    rawArray(asPart(call.state, name), context),
  );
  return new SparseMatrix({ format: format as SparseFormat, shape, data, indices, indptr });
}
