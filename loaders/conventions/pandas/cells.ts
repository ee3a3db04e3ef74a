// How pandas stores the cells of a column.

import { decodeArray, shapeOf } from '../../../src/core/arrays/decode.ts';
import type { FileObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { Item, Member } from '../../../src/core/items/item.ts';
import { type TableSources, tableItem } from '../../../src/core/items/table-item.ts';
import type { Range, Values } from '../../../src/hdf5/node.ts';
import { elementsOf } from '../../../src/values/classes.ts';
import { distinctNames } from '../../../src/values/columns.ts';
import type { MaskedArray } from '../../../src/values/masked-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { gather, wholeRange } from '../../../src/values/slicing.ts';
import { valueInfo } from '../../../src/values/value-info.ts';
import { decodeStrings } from '../encodings.ts';
import { computedItem } from '../items.ts';
import { pickleContext, pyAttribute } from '../pytables-pickles.ts';
import { asBooleans, asTimes, malformed, unsupported } from '../support.ts';

/** Python's ordinal of 1 January 1970. */
const EPOCH_ORDINAL = 719_163;

/** Reads some rows of a column, or all of them. */
export type RowReader<T = NDArray | MaskedArray> = (rows?: Range) => Promise<T>;

export interface LazyColumn {
  readonly name: string;
  /** What the name was made from. */
  readonly label?: unknown;
  readonly read: RowReader;
  /** Whether even a few rows take reading all, as with a pickle. */
  readonly isWhole?: boolean;
  readonly attrs?: Item['attrs'];
}

/** The elements of one of a frame's datasets or fields, with text in the frame's encoding. */
export function decodeCells(
  context: ReadContext,
  group: FileObject,
  values: Values,
  path: string,
): NDArray {
  const encoding = pyAttribute(context, group, 'encoding');
  const { type, shape, data } = values;
  // A block of several columns is an array in each record.
  const base = type.class === 'array' ? type.base : type;
  // Under Python 2, pandas named no encoding.
  if (base.class !== 'string' || typeof encoding !== 'string')
    return decodeArray(values, context.decoding(path));
  return decodeStrings(
    { type: base, shape: shapeOf(type, shape), data },
    encoding,
    pyAttribute(context, group, 'errors'),
  );
}

/** A label as the name of a column. The parts of one with several levels are joined by dots. */
export function nameOf(label: unknown): string {
  if (Array.isArray(label))
    return label.map((part) => (Array.isArray(part) ? String(part) : nameOf(part))).join('.');
  if (label instanceof Date) return label.toISOString();
  return typeof label === 'object' && label !== null
    ? unsupported('It has a label that is not text.')
    : String(label);
}

/** Stored numbers as the `kind` that pandas noted for them: times, durations or booleans. */
export function ofKind(context: ReadContext, array: NDArray, kind: unknown, path: string): NDArray {
  if (kind === 'bool') return asBooleans(array);
  const [, time, unit = 'ns'] =
    /^(datetime64|timedelta64|date$)(?:\[(\w+))?/.exec(String(kind)) ?? [];
  if (!time) return array;
  if (time !== 'date') return asTimes(context, array, time, unit, path);
  const days = Float64Array.from(array.data as Int32Array, (day) => Number(day) - EPOCH_ORDINAL);
  return asTimes(context, new NDArray(days, array.shape), time, 'D', path);
}

export function warnOfPeriods(context: ReadContext, path: string): void {
  const message = 'An index of periods was loaded as their ordinals, which count from 1970.';
  context.job.warn('INEXACT', message, path, `periods ${path}`);
}

/** One column of a block that has a row for each row of the table. */
export function columnOf(block: NDArray, position: number): NDArray {
  const width = block.shape.length === 1 ? 1 : block.shape[1];
  if (block.shape.length > 2 || position >= width) malformed('A block lacks one of its columns.');
  return gather(block, position, [block.shape[0]], [width]);
}

/** The columns of a block ask for the same rows in turn, which are then read once. */
export function cachedRows<T>(read: RowReader<T>): RowReader<T> {
  let last: { rows: string | undefined; result: Promise<T> } | undefined;
  // For a list of rows, several ranges are under way at once.
  const running = new WeakMap<object, Promise<T>>();
  return (range) => {
    const known = range && running.get(range);
    if (known) return known;
    const rows = JSON.stringify(range);
    if (!last || last.rows !== rows) last = { rows, result: read(range) };
    if (range) running.set(range, last.result);
    return last.result;
  };
}

function columnMember(
  context: ReadContext,
  { name, read, isWhole, attrs }: LazyColumn,
  length: number,
): Member {
  const info = async (): Promise<object> => {
    const { type, dtype } = isWhole
      ? { type: 'NDArray', dtype: 'object' }
      : valueInfo(await read(wholeRange(0)));
    return { type, dtype };
  };
  const open = async (path: string): Promise<Item> =>
    computedItem(context, path, {
      shape: [length],
      info,
      attrs,
      async read(ranges) {
        const cells = await read(ranges?.[0]);
        if (attrs) (elementsOf(cells) as NDArray).attrs = await attrs();
        return cells;
      },
    });
  return { key: name, open };
}

export interface Frame {
  readonly length: number;
  readonly columns: readonly LazyColumn[];
  /** The levels of the index. One that has no name has the empty one. */
  readonly levels: readonly LazyColumn[];
  /** For each level of the column labels, its name and the attributes that a column would have. */
  readonly columnLevels?: readonly Record<string, unknown>[];
  /** The rows in a chunk, where all columns are in one dataset. */
  readonly chunks?: readonly number[];
}

export function tableSourcesOf(
  context: ReadContext,
  { length, columns, levels, chunks }: Frame,
  path: string,
): TableSources {
  function members(all: readonly LazyColumn[]): Member[] {
    const names = distinctNames(
      all.map(({ name }) => name),
      pickleContext(context, path),
    );
    return all.map((column, at) => columnMember(context, { ...column, name: names[at] }, length));
  }
  const sharedStorage = { chunks, bytes: 8 * length * columns.length };
  const own = { length, columns: members(columns), sharedStorage };
  if (levels.length === 1)
    return { ...own, index: members(levels)[0].open, indexName: levels[0].name || undefined };
  const named = levels.map((level, at) => ({ ...level, name: level.name || `level_${at}` }));
  return {
    ...own,
    index: async (place) => tableItem(context, { length, columns: members(named) }, place),
  };
}

/** Tells apart labels that have one name, such as 1 and '1'. */
export function keyOf(label: unknown): string {
  if (Array.isArray(label)) return `(${label.map(keyOf)})`;
  return typeof label === 'string' ? JSON.stringify(label) : nameOf(label);
}

/** The columns in the order of `labels`. Blocks group them by dtype, so only labels can match them. */
export function inOrder(labels: readonly unknown[], columns: readonly LazyColumn[]): LazyColumn[] {
  const byLabel = new Map<string, LazyColumn[]>();
  for (const column of columns) {
    const key = keyOf(column.label);
    if (!byLabel.get(key)?.push(column)) byLabel.set(key, [column]);
  }
  if (columns.length !== labels.length)
    malformed('Its blocks do not hold just the columns that it lists.');
  return labels.map(
    (label) =>
      byLabel.get(keyOf(label))?.shift() ?? malformed('No block holds one of its columns.'),
  );
}
