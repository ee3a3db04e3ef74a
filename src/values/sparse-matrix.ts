import { HickleError, messageOf } from '../common/errors.ts';
import { type ArrayInput, asNDArray } from './as-ndarray.ts';
import { ARRAY_CLASSES, isNumericDtype, type NumericDtype, slotsOf } from './dtype.ts';
import { NDArray } from './ndarray.ts';

/** Compressed by row, by column, or by row of blocks. */
export type SparseFormat = 'csr' | 'csc' | 'bsr';

/** The parts of a SparseMatrix, named as in scipy. */
export interface SparseParts {
  format: SparseFormat;
  shape: readonly number[];
  data: ArrayInput;
  indices: ArrayInput;
  indptr: ArrayInput;
}

/** A compressed sparse matrix; scipy's `csr_matrix`, `csc_matrix` or `bsr_matrix`. */
export class SparseMatrix {
  /** How it is compressed. */
  readonly format: SparseFormat;
  /** The numbers of rows and columns. */
  readonly shape: [number, number];
  /** The stored elements. For BSR, the shape is [blocks, rows of a block, columns of a block]. */
  readonly data: NDArray;
  /** For each stored element or block, its column; for CSC, its row. */
  readonly indices: NDArray;
  /** Where each row starts in `data` and `indices`, then where the last ends; for CSC, columns. */
  readonly indptr: NDArray;

  /** Checks that the parts fit each other and that every index lies inside the shape. */
  constructor(parts: SparseParts) {
    const { format, shape, data, indices, indptr } = parts ?? {};
    if (!['csr', 'csc', 'bsr'].includes(format)) throw invalid('format', '"csr", "csc" or "bsr"');
    const isLength = (length: number): boolean => Number.isSafeInteger(length) && length >= 0;
    if (shape?.length !== 2 || !isLength(shape[0]) || !isLength(shape[1])) {
      throw invalid('shape', 'two whole numbers of zero or more');
    }
    this.format = format;
    this.shape = [shape[0], shape[1]];
    this.data = asNDArray(data, 'The data of a SparseMatrix');
    this.indices = toIndices(indices, 'indices');
    this.indptr = toIndices(indptr, 'indptr');
    checkSparse(this);
  }

  /** Every element, zeros included. Entries for the same place add up, as in scipy. */
  toDense(): NDArray {
    // The arrays may have been changed since the constructor saw them.
    checkSparse(this);
    const dtype = this.data.dtype as NumericDtype;
    const slots = slotsOf(dtype);
    const dense = allocate(dtype, this.shape);
    // bigints add up in the same way as numbers.
    const [from, to] = [this.data.data, dense.data] as Float64Array[];
    const [height, width] = blockOf(this);
    const [starts, indices] = [this.indptr.data, this.indices.data];
    for (let major = 0; major + 1 < starts.length; major++) {
      for (
        let entry = Number(starts[major]), end = Number(starts[major + 1]);
        entry < end;
        entry++
      ) {
        const minor = Number(indices[entry]);
        const top = this.format === 'csc' ? minor : major * height;
        const left = this.format === 'csc' ? major : minor * width;
        for (let row = 0; row < height; row++) {
          const source = (entry * height + row) * width * slots;
          const target = ((top + row) * this.shape[1] + left) * slots;
          for (let slot = 0; slot < width * slots; slot++) {
            if (dtype === 'bool') to[target + slot] |= from[source + slot];
            else to[target + slot] += from[source + slot];
          }
        }
      }
    }
    return dense;
  }
}

/** One element, as an array without axes. */
export function sparseElement(matrix: SparseMatrix, row: number, column: number): NDArray {
  const { format, data, indices, indptr } = matrix;
  const [height, width] = blockOf(matrix);
  const [major, minor] =
    format === 'csc' ? [column, row] : [Math.floor(row / height), Math.floor(column / width)];
  const entries: number[] = [];
  for (let entry = Number(indptr.data[major]); entry < Number(indptr.data[major + 1]); entry++) {
    if (Number(indices.data[entry]) === minor) entries.push(entry);
  }
  const inBlock = format === 'bsr' ? [row % height, column % width] : [];
  const own = { data: data.slice([{ indices: entries }, ...inBlock]), indptr: [0, entries.length] };
  return new SparseMatrix({ format: 'csr', shape: [1, 1], indices: entries.map(() => 0), ...own })
    .toDense()
    .reshape([]);
}

/** Throws unless the arrays describe a matrix of this shape. */
function checkSparse(matrix: SparseMatrix): void {
  const { format, shape, data, indices, indptr } = matrix;
  const rank = format === 'bsr' ? 3 : 1;
  if (!isNumericDtype(data.dtype) || data.shape.length !== rank) {
    throw invalid('data', `a ${rank}-dimensional array of numbers for the format "${format}"`);
  }
  const [height, width] = blockOf(matrix);
  if (shape[0] % height !== 0 || shape[1] % width !== 0) {
    throw invalid('shape', `a multiple of its block size, [${height},${width}]`);
  }
  const [majors, minors] =
    format === 'csc' ? [shape[1], shape[0]] : [shape[0] / height, shape[1] / width];
  const count = data.shape[0];
  if (indices.size !== count) throw invalid('indices', `as many as the ${count} items of its data`);
  if (indptr.size !== majors + 1) throw invalid('indptr', `${majors + 1} long, not ${indptr.size}`);
  let used = 0;
  for (let major = 0; major <= majors; major++) {
    const start = Number(indptr.data[major]);
    if (start < used || start > (major === 0 ? 0 : count)) {
      throw invalid('indptr', `rising from 0 to at most ${count}, but item ${major} is ${start}`);
    }
    used = start;
  }
  for (let entry = 0; entry < used; entry++) {
    const index = Number(indices.data[entry]);
    if (index < 0 || index >= minors) {
      throw invalid('indices', `from 0 to ${minors - 1}, but item ${entry} is ${index}`);
    }
  }
}

function blockOf({ format, data }: SparseMatrix): [number, number] {
  return format === 'bsr' ? [data.shape[1], data.shape[2]] : [1, 1];
}

function toIndices(input: ArrayInput, part: string): NDArray {
  const array = asNDArray(input, `The ${part} of a SparseMatrix`);
  if (array.shape.length === 1 && array.dtype.includes('int')) return array;
  if (!Array.isArray(input) || !input.every(Number.isSafeInteger)) {
    throw invalid(part, 'a flat array of integers');
  }
  const narrow = input.every((index) => index === (index | 0));
  return new NDArray(input, undefined, { dtype: narrow ? 'int32' : 'int64' });
}

function allocate(dtype: NumericDtype, shape: [number, number]): NDArray {
  try {
    const data = new ARRAY_CLASSES[dtype](shape[0] * shape[1] * slotsOf(dtype));
    return new NDArray(data, shape, { dtype });
  } catch (cause) {
    throw new HickleError(
      'LIMIT_EXCEEDED',
      `A dense [${shape}] matrix does not fit in memory (${messageOf(cause)}). Use its parts.`,
      { cause },
    );
  }
}

function invalid(part: string, expected: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', `The ${part} of a SparseMatrix must be ${expected}.`);
}
