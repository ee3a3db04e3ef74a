// hyparquet takes memory for whatever a page claims, so the pages are checked before it reads them.
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { ColumnMetaData, Compressors, FileMetaData } from 'hyparquet';
import { viewOf } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { crc32 } from '../archive/crc32.ts';
import type { ParquetReader } from '../packages.ts';
import { decodeHadoopLz4, decodeLz4Block } from './lz4.ts';
import { loadZstd } from './zstd.ts';

/** The fields of parquet.thrift's PageHeader, by their numbers. Each part starts with its count. */
interface PageHeader {
  field_2: number;
  field_3: number;
  field_4?: number;
  field_5?: { field_1: number };
  field_7?: { field_1: number };
  field_8?: { field_1: number };
}

function checkChunk(
  chunk: ColumnMetaData,
  bytes: Uint8Array,
  parquet: ParquetReader,
  job: Job,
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
    const page = parquet.deserializeTCompactProtocol(reader) as unknown as PageHeader;
    const { field_2: size, field_3: storedSize, field_4: crc } = page;
    const count = (page.field_5 ?? page.field_8 ?? page.field_7)?.field_1 ?? 0;
    if (![size, storedSize, count].every((number) => Number.isInteger(number) && number >= 0))
      fail('has a bad header');
    const stored = bytes.subarray(reader.offset, reader.offset + storedSize);
    if (crc !== undefined && crc32(stored, 0) !== crc >>> 0) fail('fails its checksum');
    reader.offset += storedSize;
    if (page.field_5 ?? page.field_8) values += count;
    job.spendNodes(1);
    job.spendBytes(size + count);
    checkArrayLength(Math.max(values, count), 32);
  }
  if (values !== Number(chunk.num_values)) fail('is missing, or has a wrong count');
}

export function checkPages(
  { row_groups }: FileMetaData,
  bytes: Uint8Array,
  parquet: ParquetReader,
  job: Job,
): void {
  for (const { columns } of row_groups) {
    for (const { meta_data, file_path } of columns) {
      if (!meta_data || file_path) {
        throw new HickleError('UNSUPPORTED', 'Its columns are encrypted, or lie in other files.');
      }
      checkChunk(meta_data, bytes, parquet, job);
    }
  }
}

/** The codecs besides Snappy, which hyparquet has. None gives more than the page claims. */
export async function parquetCodecs({ row_groups }: FileMetaData): Promise<Compressors> {
  const usesZstd = row_groups.some(({ columns }) =>
    columns.some(({ meta_data }) => meta_data?.codec === 'ZSTD'),
  );
  return {
    GZIP: (input, size) => new Uint8Array(gunzipSync(input, { maxOutputLength: size + 1 })),
    BROTLI: (input, size) =>
      new Uint8Array(brotliDecompressSync(input, { maxOutputLength: size + 1 })),
    ZSTD: usesZstd ? await loadZstd() : undefined,
    LZ4: decodeHadoopLz4,
    LZ4_RAW: decodeLz4Block,
  };
}
