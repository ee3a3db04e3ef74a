// What pandas keeps in the metadata of a Parquet or Feather file, as JSON under the key "pandas".
import * as z from 'zod/mini';
import type { Job } from '../../common/job.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';
import { Table, type TableOptions } from '../../values/table.ts';
import { columnNames, type TableColumn } from '../table/column.ts';

const RANGE = z.object({ name: z.unknown(), start: z.int(), step: z.int() });
const NOTES = z.object({
  timezone: z.optional(z.string()),
  num_categories: z.optional(z.int()),
  ordered: z.optional(z.boolean()),
});
const METADATA = z.object({
  index_columns: z.array(z.union([z.string(), RANGE])),
  columns: z.array(
    z.object({
      name: z.unknown(),
      field_name: z.optional(z.unknown()),
      numpy_type: z.unknown(),
      metadata: z.optional(z.unknown()),
    }),
  ),
  attributes: z.optional(z.unknown()),
});

export type PandasMetadata = z.infer<typeof METADATA>;
export type NamedColumn = readonly [name: string, column: TableColumn];

function jsonOf(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}

/** Without metadata that is understood, an index is read as the columns that hold it. */
export function pandasMetadata(entries: ReadonlyMap<string, string | undefined>): PandasMetadata {
  const own = METADATA.safeParse(jsonOf(entries.get('pandas'))).data ?? {
    index_columns: [],
    columns: [],
  };
  return { ...own, attributes: jsonOf(entries.get('PANDAS_ATTRS')) ?? own.attributes };
}

/** What pandas noted of a column beside its type. */
export function notesOn(pandas: PandasMetadata, name: string): z.infer<typeof NOTES> {
  const described = pandas.columns.find(({ field_name }) => field_name === name);
  return NOTES.safeParse(described?.metadata).data ?? {};
}

/** The options that give a Table these labels. A level without a name has `undefined`. */
export function indexOf(
  levels: readonly (readonly [string | undefined, TableColumn])[],
  job: Job,
): TableOptions {
  if (levels.length < 2) return { index: levels[0]?.[1], indexName: levels[0]?.[0] };
  const names = columnNames(
    levels.map(([name], at) => name ?? `level_${at}`),
    job,
  );
  return { index: new Table(levels.map(([, column], at) => [names[at], column] as const)) };
}

export function tableOf(
  columns: readonly NamedColumn[],
  rows: number,
  pandas: PandasMetadata,
  job: Job,
): Table {
  const nameOf = (name: unknown): string | undefined =>
    name === null || name === undefined ? undefined : String(name);
  const levels = pandas.index_columns.flatMap((level): [string | undefined, TableColumn][] => {
    if (typeof level === 'string') {
      const column = columns.find(([name]) => name === level)?.[1];
      const described = pandas.columns.find(({ field_name }) => field_name === level);
      return column ? [[described ? nameOf(described.name) : level, column]] : [];
    }
    const { name, start, step } = level;
    if (start === 0 && step === 1 && nameOf(name) === undefined) return [];
    job.spendBytes(8 * rows);
    const labels = new BigInt64Array(rows).map(
      (_, row) => BigInt(start) + BigInt(row) * BigInt(step),
    );
    return [[nameOf(name), new NDArray(labels)]];
  });
  const rest = columns.filter(([name]) => !pandas.index_columns.includes(name));
  const names = columnNames(
    rest.map(([name]) => name),
    job,
  );
  const attrs = isPlainObject(pandas.attributes) ? pandas.attributes : {};
  return new Table(
    rest.map(([, column], at) => [names[at], column] as const),
    { ...indexOf(levels, job), attrs },
  );
}
