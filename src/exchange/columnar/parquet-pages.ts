// hyparquet takes memory for whatever a page claims, so the pages are checked before it reads them.
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { ColumnMetaData, Compressors, FileMetaData, SchemaTree } from 'hyparquet';
import { viewOf } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { crc32 } from '../archive/crc32.ts';
import type { ParquetReader } from '../packages.ts';
import { decodeHadoopLz4, decodeLz4Block } from './lz4.ts';
import { type DataPage, type Leaf, pageFits } from './parquet-runs.ts';
import { loadZstd } from './zstd.ts';

/** The fields of parquet.thrift's PageHeader, by their numbers. Each part starts with its count. */
interface PageHeader {
  field_1: number;
  field_2: number;
  field_3: number;
  field_4?: number;
  field_5?: { field_1: number; field_2: number };
  field_7?: { field_1: number };
  field_8?: Record<`field_${1 | 2 | 4 | 5 | 6}`, number> & { field_7?: boolean };
}

/** What the pages of one file are checked with. */
interface Checking {
  readonly bytes: Uint8Array;
  readonly codecs: Compressors;
  readonly parquet: ParquetReader;
  readonly job: Job;
}

function dataPageOf(
  { field_2: size, field_5: first, field_8: second }: PageHeader,
  stored: Uint8Array,
  decompress: Compressors['GZIP'] = (input) => input,
): DataPage | undefined {
  if (first)
    return { count: first.field_1, encoding: first.field_2, bytes: decompress(stored, size) };
  if (!second) return undefined;
  const { field_1: count, field_2: nulls, field_4: encoding, field_6: middle } = second;
  const end = middle + second.field_5;
  const isCompressed = second.field_7 !== false && size !== end;
  const bytes = isCompressed ? decompress(stored.subarray(end), size - end) : stored.subarray(end);
  return {
    count,
    encoding,
    bytes,
    apart: { nulls, repetition: stored, definition: stored.subarray(middle) },
  };
}

/** The number of values in a page, if its header is sound. */
function countOf(page: PageHeader): number | undefined {
  const parts = [page.field_5, undefined, page.field_7, page.field_8];
  // The position of a part is the type of its pages. An index page has no count.
  if (parts.some((part, type) => part && type !== page.field_1)) return undefined;
  const count = parts[page.field_1]?.field_1 ?? 0;
  const { field_5: definition = 0, field_6: repetition = 0 } = page.field_8 ?? {};
  const numbers = [
    count,
    page.field_3,
    definition,
    repetition,
    page.field_2 - definition - repetition,
  ];
  return numbers.every((number) => Number.isInteger(number) && number >= 0) ? count : undefined;
}

function checkChunk(
  chunk: ColumnMetaData,
  leaf: Leaf,
  { bytes, codecs, parquet, job }: Checking,
): void {
  const fail = (fault: string): never => {
    throw new HickleError(
      'DAMAGED',
      `A page of the column ${quote(chunk.path_in_schema.join('.'))} ${fault}.`,
    );
  };
  if (chunk.codec === 'LZO')
    throw new HickleError('UNSUPPORTED', 'It is compressed with LZO. Save it with Snappy or zstd.');
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const reader = { view: viewOf(bytes), offset: start };
  const end = start + Number(chunk.total_compressed_size);
  let values = 0;
  while (reader.offset < end - 1) {
    const header = parquet.deserializeTCompactProtocol(reader) as unknown as PageHeader;
    const { field_2: size, field_3: storedSize, field_4: crc } = header;
    const count = countOf(header) ?? fail('has a bad header');
    const stored = bytes.subarray(reader.offset, reader.offset + storedSize);
    if (crc !== undefined && crc32(stored, 0) !== crc >>> 0) fail('fails its checksum');
    reader.offset += storedSize;
    if (!header.field_7) values += count;
    job.spendNodes(1);
    // A column counts its rows itself, but not the items of its lists.
    job.spendBytes(size + (leaf.repetition > 0 ? 8 : 1) * count);
    checkArrayLength(Math.max(values, count), 32);
    const page = dataPageOf(header, stored, codecs[chunk.codec]);
    if (page && !pageFits(page, leaf, parquet, job))
      fail('has more or fewer values than its header says');
  }
  if (values !== Number(chunk.num_values)) fail('is missing, or has a wrong count');
}

function leafOf({ path_in_schema: path, type }: ColumnMetaData, schema: SchemaTree): Leaf {
  let [tree, repetition, definition]: [SchemaTree | undefined, number, number] = [schema, 0, 0];
  for (const name of path) {
    tree = tree?.children.find(({ element }) => element.name === name);
    if (tree?.element.repetition_type === 'REPEATED') repetition++;
    if (tree?.element.repetition_type !== 'REQUIRED') definition++;
  }
  return { type, repetition, definition };
}

export function checkPages(metadata: FileMetaData, checking: Checking): void {
  const schema = checking.parquet.parquetSchema(metadata);
  for (const { columns } of metadata.row_groups) {
    for (const { meta_data, file_path } of columns) {
      if (!meta_data || file_path) {
        throw new HickleError('UNSUPPORTED', 'Its columns are encrypted, or lie in other files.');
      }
      checkChunk(meta_data, leafOf(meta_data, schema), checking);
    }
  }
}

/** No codec gives more than the page claims. */
export async function parquetCodecs(
  { row_groups }: FileMetaData,
  parquet: ParquetReader,
): Promise<Compressors> {
  const usesZstd = row_groups.some(({ columns }) =>
    columns.some(({ meta_data }) => meta_data?.codec === 'ZSTD'),
  );
  return {
    SNAPPY(input, size) {
      const output = new Uint8Array(size);
      parquet.snappyUncompress(input, output);
      return output;
    },
    GZIP: (input, size) => new Uint8Array(gunzipSync(input, { maxOutputLength: size + 1 })),
    BROTLI: (input, size) =>
      new Uint8Array(brotliDecompressSync(input, { maxOutputLength: size + 1 })),
    ZSTD: usesZstd ? await loadZstd() : undefined,
    LZ4: decodeHadoopLz4,
    LZ4_RAW: decodeLz4Block,
  };
}
