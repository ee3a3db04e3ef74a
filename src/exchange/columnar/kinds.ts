// The type of a column that is to be written, found from its dtype or else from its values.
import type { Job } from '../../common/job.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { type Dtype, isNumericDtype, type NumericDtype } from '../../values/dtype.ts';
import { builtinClassOf, isBuffer, isPlainObject } from '../../values/plain.ts';
import { dtypeOfValues } from '../table/column.ts';
import { type Cells, cellAt, cellsOf, fieldColumns, hasWholeFloat } from '../table/grid.ts';

/** `mixed` stands for values that have no type in common. */
export type ScalarKind =
  Exclude<NumericDtype, 'complex64' | 'complex128'> | 'string' | 'date' | 'binary' | 'mixed';
export type Kind =
  ScalarKind | { readonly item: Kind } | { readonly fields: readonly (readonly [string, Kind])[] };

/** A deeper value is taken for a cycle. */
const MAX_NESTING = 16;

export function isMissing(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

/** The items of a list or array, as its rows. */
export function itemsOf(cells: Cells, job: Job): unknown[] {
  const size = cells.shape.reduce((product, length) => product * (length || 1), 1);
  job.spendBytes(8 * size);
  checkArrayLength(size);
  return Array.from({ length: cells.shape[0] }, (_, row) =>
    cellAt(cells, row, (item) => item ?? null),
  );
}

function kindOfValues(values: unknown[], hint: Cells | undefined, job: Job, depth: number): Kind {
  const present = values.filter((value) => !isMissing(value));
  if (present.length === 0) return 'string';
  const dtype = dtypeOfValues(present, hint !== undefined && hasWholeFloat(hint));
  // Python's integers are 64 bits wide in pandas.
  if (dtype !== 'object') return dtype === 'int32' ? 'int64' : (dtype as ScalarKind);
  if (present.every((value) => builtinClassOf(value) === 'Date')) return 'date';
  if (present.every(isBuffer)) return 'binary';
  if (depth >= MAX_NESTING) return 'mixed';
  if (present.every(isPlainObject)) {
    const columns =
      fieldColumns({ shape: [present.length], stored: hint?.stored, at: (row) => present[row] }) ??
      [];
    const fields = columns.map((column) => [column.name, kindOf(column, job, depth + 1)] as const);
    return fields.length === 0 ||
      fields.some(([name, kind]) => kind === 'mixed' || name === '__proto__')
      ? 'mixed'
      : { fields };
  }
  const lists = present.map(cellsOf);
  if (!lists.every((list): list is Cells => list !== undefined && list.shape.length > 0))
    return 'mixed';
  const items = lists.flatMap((list) => itemsOf(list, job));
  const [first] = lists;
  const common: Dtype | undefined = lists.every(
    ({ dtype, shape }) => dtype === first.dtype && shape.length === 1,
  )
    ? first.dtype
    : undefined;
  const hasFloat = lists.some(hasWholeFloat);
  const item = kindOf(
    { shape: [items.length], dtype: common, at: (row) => items[row], isFloatAt: () => hasFloat },
    job,
    depth + 1,
  );
  return item === 'mixed' ? item : { item };
}

export function kindOf(cells: Cells, job: Job, depth = 0): Kind {
  const { dtype, shape } = cells;
  if (dtype?.startsWith('complex')) return 'mixed';
  if (!dtype || !isNumericDtype(dtype)) return kindOfValues(itemsOf(cells, job), cells, job, depth);
  return shape.slice(1).reduce<Kind>((item) => ({ item }), dtype as ScalarKind);
}

/** A value of that kind in plain Arrays and objects, with each 64-bit integer as a bigint. */
export function plainCell(value: unknown, kind: Kind, job: Job): unknown {
  if (isMissing(value)) return null;
  if (kind === 'int64' || kind === 'uint64') return BigInt(value as number);
  if (kind === 'date') return Number.isNaN(Number(value)) ? null : value;
  if (typeof kind === 'string') return value;
  if ('item' in kind)
    return itemsOf(cellsOf(value) as Cells, job).map((item) => plainCell(item, kind.item, job));
  const field = (name: string): unknown => Object.getOwnPropertyDescriptor(value, name)?.value;
  return Object.fromEntries(
    kind.fields.map(([name, inner]) => [name, plainCell(field(name), inner, job)]),
  );
}
