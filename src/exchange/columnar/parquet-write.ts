import type { ParquetWriteOptions } from 'hyparquet-writer';
import type { Job } from '../../common/job.ts';
import { hasLoneSurrogate } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import { NAIVE_DATETIME } from '../../values/member-forms.ts';
import { getOrigin } from '../../values/origin.ts';
import { Table } from '../../values/table.ts';
import { PLAIN_JSON } from '../json/plain.ts';
import { jsonLine } from '../json/write.ts';
import { Simplifier } from '../simplify.ts';
import { gridOf, hasMetadata, unsupported } from '../table/grid.ts';
import { warnOfForms } from '../table/losses.ts';
import { isMissing, itemsOf, type Kind, kindOf, plainCell, type ScalarKind } from './kinds.ts';

type SchemaElement = NonNullable<ParquetWriteOptions['schema']>[number];
type Leaf = Omit<SchemaElement, 'name'>;
type Write = (value: unknown, path?: string) => Uint8Array;

const LEAVES: Partial<Record<ScalarKind, Leaf>> = {
  bool: { type: 'BOOLEAN' },
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
  // A float16 array may hold values that only a float32 can, and few readers know the type.
  float16: { type: 'FLOAT' },
  float32: { type: 'FLOAT' },
  float64: { type: 'DOUBLE' },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  mixed: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  binary: { type: 'BYTE_ARRAY' },
  date: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
};

const NAIVE_LEAF: Leaf = {
  type: 'INT64',
  logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'MILLIS' },
};

function schemaOf(name: string, kind: Kind): SchemaElement[] {
  const head = { name, repetition_type: 'OPTIONAL' } as const;
  if (typeof kind === 'string') {
    const converted_type = kind
      .toUpperCase()
      .replace('INT', 'INT_') as SchemaElement['converted_type'];
    return [
      {
        ...head,
        ...(LEAVES[kind] ?? { type: kind === 'uint64' ? 'INT64' : 'INT32', converted_type }),
      },
    ];
  }
  if ('fields' in kind) {
    return [
      { ...head, num_children: kind.fields.length },
      ...kind.fields.flatMap((field) => schemaOf(...field)),
    ];
  }
  const list = { name: 'list', repetition_type: 'REPEATED', num_children: 1 } as const;
  return [
    { ...head, converted_type: 'LIST', num_children: 1 },
    list,
    ...schemaOf('element', kind.item),
  ];
}

/** The metadata by which pandas knows which columns are the index, and what its levels are called. */
function pandasJson(table: Table, fields: readonly string[]): string {
  const names = table.index instanceof Table ? table.index.columnNames : [table.indexName ?? null];
  const columns = fields.map((field_name, at) => ({
    name: names[at],
    field_name,
    pandas_type: 'object',
    numpy_type: 'object',
    metadata: null,
  }));
  return JSON.stringify({
    index_columns: fields,
    column_indexes: [],
    columns,
    pandas_version: '1.5.0',
  });
}

/** Returns a function that makes a Parquet file of anything that has rows and columns. */
export function parquetWriter(
  { parquetWriteBuffer }: typeof import('hyparquet-writer'),
  loaders: LoaderManager,
  job: Job,
): Write {
  const json = new Simplifier(PLAIN_JSON, loaders, job);
  return (value, path = '') => {
    const { columns, indexLevels } = gridOf(value, 'Parquet', job);
    if (columns.length === 0) throw unsupported('A Parquet file needs at least one column.');
    const table = value instanceof Table ? value : undefined;
    const stored = table && new Table(table.columns, { index: table.index });
    if (hasMetadata(stored ?? value))
      job.warn(
        'INEXACT',
        'A Parquet file has no place for the attrs or enum names of a column.',
        path,
      );
    const schema: SchemaElement[] = [{ name: 'schema', num_children: columns.length }];
    const kept = new Set<object>();
    const columnData = columns.map((column, at) => {
      const warn = (message: string): void =>
        job.warn('INEXACT', message, stepInto(path, column.name));
      const name =
        at < indexLevels && indexLevels === 1 && table?.indexName !== column.name
          ? '__index_level_0__'
          : column.name;
      const kind = kindOf(column, job);
      const { array } = column;
      if (kind === 'date' && array && getOrigin(array)?.dateClass === NAIVE_DATETIME) {
        schema.push({ name, repetition_type: 'OPTIONAL', ...NAIVE_LEAF });
        kept.add(array);
      } else schema.push(...schemaOf(name, kind));
      const items = itemsOf(column, job);
      if (kind === 'float16') warn('It was written as float32.');
      if (kind === 'string' && items.some((item) => hasLoneSurrogate(String(item))))
        warn('UTF-8 has no lone surrogates. They were written as U+FFFD.');
      if (kind !== 'mixed') return { name, data: items.map((item) => plainCell(item, kind, job)) };
      warn('Parquet has no type for all values of this column. Each was written as JSON text.');
      return {
        name,
        data: items.map((item, row) =>
          isMissing(item) ? null : jsonLine(json.cell(item, row, column.name)),
        ),
      };
    });
    warnOfForms(value as object, 'Parquet', job, path, kept);
    const kvMetadata = [];
    if (table && indexLevels > 0) {
      kvMetadata.push({
        key: 'pandas',
        value: pandasJson(
          table,
          columnData.slice(0, indexLevels).map(({ name }) => name),
        ),
      });
    }
    if (table && Object.keys(table.attrs).length > 0) {
      kvMetadata.push({ key: 'PANDAS_ATTRS', value: jsonLine(json.convert(table.attrs)) });
    }
    return new Uint8Array(
      parquetWriteBuffer({ columnData, schema, kvMetadata, rowGroupSize: 100_000 }),
    );
  };
}
