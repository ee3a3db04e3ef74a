// The columns of an imported Table, with missing values as the Table class describes them.
import type { Job } from '../../common/job.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { distinctNames } from '../../values/columns.ts';
import { Complex } from '../../values/complex.ts';
import { ARRAY_CLASSES, type Dtype, isNumericDtype, slotsOf } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPythonInt } from '../../values/plain.ts';

export type TableColumn = NDArray | MaskedArray;

/** Fills a column of a known dtype and length. It counts against the limits before it exists. */
export class ColumnBuilder {
  readonly #dtype: Dtype;
  readonly #length: number;
  readonly #job: Job;
  readonly #data: { [position: number]: unknown };
  #mask: Uint8Array | undefined;

  constructor(dtype: Dtype, length: number, job: Job) {
    [this.#dtype, this.#length, this.#job] = [dtype, length, job];
    job.spendNodes(1);
    if (isNumericDtype(dtype)) {
      const slots = length * slotsOf(dtype);
      job.spendBytes(slots * ARRAY_CLASSES[dtype].BYTES_PER_ELEMENT);
      this.#data = new ARRAY_CLASSES[dtype](slots);
    } else {
      job.spendBytes(8 * length);
      checkArrayLength(length, 8);
      this.#data = new Array(length).fill(null);
    }
  }

  /** `null` is a missing value. A 64-bit integer must be a bigint. */
  set(row: number, value: unknown): void {
    if (value === null || value === undefined) this.#setMissing(row);
    else if (value instanceof Complex && slotsOf(this.#dtype) === 2) {
      this.#data[2 * row] = value.re;
      this.#data[2 * row + 1] = value.im;
    } else this.#data[row] = value;
  }

  #setMissing(row: number): void {
    if (this.#dtype.startsWith('float')) this.#data[row] = Number.NaN;
    else if (isNumericDtype(this.#dtype)) {
      if (!this.#mask) this.#job.spendBytes(this.#length);
      this.#mask ??= new Uint8Array(this.#length);
      this.#mask[row] = 1;
    }
  }

  finish(): TableColumn {
    const data = this.#data as unknown[];
    const dtype = this.#dtype === 'string' && data.includes(null) ? 'object' : this.#dtype;
    const array = new NDArray(data, undefined, { dtype });
    if (!this.#mask) return array;
    return new MaskedArray(array, new NDArray(this.#mask, undefined, { dtype: 'bool' }));
  }
}

/** The first of int32, int64 and uint64 that holds a range; else `object`, for bigints. */
export function integerDtype(min: bigint | number, max: bigint | number): Dtype {
  if (min >= -(2 ** 31) && max < 2 ** 31) return 'int32';
  if (min >= -(2n ** 63n) && max < 2n ** 63n) return 'int64';
  return min >= 0 && max < 2n ** 64n ? 'uint64' : 'object';
}

/** The dtype that holds all of these values, apart from missing ones. */
export function dtypeOfValues(values: readonly unknown[], hasFloat: boolean): Dtype {
  const types = new Set<string>();
  let [min, max]: (number | bigint)[] = [0, 0];
  let isWhole = !hasFloat;
  values.forEach((value) => {
    if (value === null || value === undefined) return;
    types.add(typeof value);
    if (typeof value !== 'number' && typeof value !== 'bigint') return;
    isWhole &&= typeof value === 'bigint' || isPythonInt(value);
    if (value < min) min = value;
    if (value > max) max = value;
  });
  const kind = [...types].sort().join();
  if (kind === 'string') return kind;
  if (kind === 'boolean') return 'bool';
  if (isWhole && /^(bigint|number|bigint,number)$/.test(kind)) return integerDtype(min, max);
  return kind === 'number' || kind === '' ? 'float64' : 'object';
}

/** A column of plain values. `hasFloat` says that whole numbers among them are floats. */
export function columnOf(
  values: readonly unknown[],
  length: number,
  hasFloat: boolean,
  job: Job,
): TableColumn {
  const dtype = dtypeOfValues(values, hasFloat);
  const builder = new ColumnBuilder(dtype, length, job);
  const isWide = dtype.endsWith('int64');
  for (let row = 0; row < length; row++) {
    const value = values[row];
    builder.set(row, isWide && typeof value === 'number' ? BigInt(value) : value);
  }
  return builder.finish();
}

/** The names for a Table: a second `a` becomes `a.1`, with a warning. */
export function columnNames(names: readonly string[], job: Job): string[] {
  return distinctNames(names, { warn: (code, message, once) => job.warn(code, message, '', once) });
}
