import type { FileMetaData } from 'hyparquet';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { decodeLatin1, quote } from '../../common/text.ts';
import type { PickleContext } from '../../pickle/numpy-array.ts';
import { elementsOf } from '../../values/classes.ts';
import type { NDArray } from '../../values/ndarray.ts';
import type { Table } from '../../values/table.ts';
import { contextFor, failureIn, type InFile, readBytes, truncated } from '../files.ts';
import { loadParquetReader, type ParquetReader } from '../packages.ts';
import type { TableColumn } from '../table/column.ts';
import {
  type NamedColumn,
  notesOn,
  type PandasMetadata,
  pandasMetadata,
  tableOf,
} from './pandas.ts';
import { checkPages, parquetCodecs } from './parquet-pages.ts';
import { parquetParsers, parquetType } from './parquet-types.ts';
import { readColumn } from './values.ts';

/** Parquet itself has no zones or categories. pandas notes the zone, but only counts the categories. */
function applyNotes(
  column: TableColumn,
  name: string,
  pandas: PandasMetadata,
  { warn }: PickleContext,
): void {
  const { timezone, num_categories: count, ordered } = notesOn(pandas, name);
  if (timezone) (elementsOf(column) as NDArray).attrs.tz = timezone;
  if (count === undefined || column.shape.length !== 1) return;
  const used = new Set<unknown>();
  for (let row = 0; row < column.shape[0] && used.size < count; row++) {
    const value = column.get(row);
    if (value !== null && !Number.isNaN(value)) used.add(value instanceof Date ? +value : value);
  }
  if (!ordered && used.size >= count) return;
  const lost = ordered ? 'the order of its categories' : 'its unused categories';
  warn('INEXACT', `The column ${quote(name)} was read without ${lost}. Feather keeps them.`);
}

async function decode(
  bytes: Uint8Array,
  file: InFile,
  parquet: ParquetReader,
  job: Job,
): Promise<Table> {
  const context = contextFor(file, job);
  const buffer = bytes.buffer as ArrayBuffer;
  const metadata: FileMetaData = parquet.parquetMetadata(buffer, { geoparquet: false });
  // Some writers mark the root as repeated. That means nothing, but hyparquet would expect levels.
  metadata.schema[0].repetition_type = 'REQUIRED';
  if (metadata.schema.slice(1).some(({ name }) => typeof name !== 'string'))
    throw new HickleError('DAMAGED', 'One of its columns has no name.');
  const codecs = await parquetCodecs(metadata, parquet);
  checkPages(metadata, { bytes, codecs, parquet, job });
  const rows = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  const pandas = pandasMetadata(
    new Map(metadata.key_value_metadata?.map(({ key, value }) => [key, value])),
  );
  const numpyTypes = new Map(
    pandas.columns.map(({ field_name, numpy_type }) => [field_name, numpy_type]),
  );
  const options = {
    file: buffer,
    metadata,
    utf8: false,
    compressors: codecs,
    parsers: parquetParsers(file.name, context),
  };
  const trees = parquet.parquetSchema(metadata).children;
  if (new Set(trees.map(({ element }) => element.name)).size < trees.length) {
    throw new HickleError('UNSUPPORTED', 'Two of its columns have one name.');
  }
  const columns: NamedColumn[] = [];
  for (const tree of trees) {
    const { name } = tree.element;
    const type = parquetType(tree, numpyTypes.get(name), context);
    const column = await readColumn(type, rows, context, async (set) => {
      let rowStart = 0;
      // One group at a time, since hyparquet holds what it decodes in Arrays.
      for (const group of metadata.row_groups) {
        const rowEnd = rowStart + Number(group.num_rows);
        const chunks: ArrayLike<unknown>[] = [];
        // A failure inside onChunk would be an unhandled rejection.
        const onChunk = ({ columnData }: { columnData: ArrayLike<unknown> }): unknown =>
          chunks.push(columnData);
        if (rowEnd > rowStart)
          await parquet.parquetRead({ ...options, columns: [name], rowStart, rowEnd, onChunk });
        if (chunks.reduce((sum, { length }) => sum + length, rowStart) !== rowEnd) {
          throw new HickleError('DAMAGED', `The column ${quote(name)} has a wrong number of rows.`);
        }
        for (const chunk of chunks)
          for (let at = 0; at < chunk.length; at++) set(rowStart++, chunk[at]);
      }
    });
    applyNotes(column, name, pandas, context);
    columns.push([name, column]);
  }
  return tableOf(columns, rows, pandas, job);
}

export async function readParquet(file: InFile, job: Job): Promise<Table> {
  const parquet = await loadParquetReader();
  const bytes = await readBytes(file, job);
  const [start, end] = [bytes.subarray(0, 4), bytes.subarray(-4)].map(decodeLatin1);
  if (start === 'PAR1' && (end !== start || bytes.length < 12)) throw truncated(file.name);
  try {
    if (start === 'PARE') throw new HickleError('UNSUPPORTED', 'It is encrypted.');
    return await decode(bytes, file, parquet, job);
  } catch (cause) {
    const isUnsupported =
      cause instanceof Error &&
      !(cause instanceof HickleError) &&
      /not supported|unsupported/.test(cause.message);
    throw failureIn(
      file.name,
      isUnsupported ? new HickleError('UNSUPPORTED', cause.message, { cause }) : cause,
    );
  }
}
