// A few bytes inside a page can claim billions of values, or of bytes, and hyparquet makes them all.
import type { ColumnMetaData, DataReader } from 'hyparquet';
import { viewOf } from '../../common/bytes.ts';
import type { Job } from '../../common/job.ts';
import type { ParquetReader } from '../packages.ts';

/** The numbers of parquet.thrift's encodings. */
const RUN_ENCODINGS = [2, 3, 8];
const DELTA_BYTE_ARRAY = 7;
/** Writers fill up their last run. Packed runs come in blocks of up to a few hundred values. */
const PADDING = { repeated: 8, packed: 2 ** 12 };

/** A data page, decompressed. */
export interface DataPage {
  /** Missing values count too. */
  readonly count: number;
  readonly encoding: number;
  readonly bytes: Uint8Array;
  /** In version 2, the header has the number of nulls, and the levels lie before `bytes`. */
  readonly apart?: { nulls: number; repetition: Uint8Array; definition: Uint8Array };
}

/** A column's type, and the highest of its levels. */
export interface Leaf {
  readonly type: ColumnMetaData['type'];
  readonly repetition: number;
  readonly definition: number;
}

function readerOf(bytes: Uint8Array): DataReader {
  return { view: viewOf(bytes), offset: 0 };
}

function widthOf(level: number): number {
  return 32 - Math.clz32(level);
}

/** Whether the runs that hold `count` values of `width` bits claim no more than those. */
function runsFit(bytes: Uint8Array, width: number, count: number, parquet: ParquetReader): boolean {
  const reader = readerOf(bytes);
  for (let left = count; left > 0; ) {
    if (reader.offset >= bytes.length) return false;
    const header = parquet.readVarInt(reader) >>> 0;
    const isPacked = header % 2 === 1;
    const length = (header >>> 1) * (isPacked ? 8 : 1);
    if (length > left + (isPacked ? PADDING.packed : PADDING.repeated)) return false;
    // hyparquet takes a byte even from a packed run that has none.
    reader.offset += isPacked ? Math.max(1, (length * width) / 8) : Math.ceil(width / 8);
    left -= length;
  }
  return true;
}

/** The number of values that are not null, and their bytes. Undefined if the levels do not fit. */
function afterLevels(
  { count, bytes, apart }: DataPage,
  leaf: Leaf,
  parquet: ParquetReader,
): [present: number, rest: Uint8Array] | undefined {
  let [present, rest] = [count - (apart?.nulls ?? 0), bytes];
  for (const kind of ['repetition', 'definition'] as const) {
    if (leaf[kind] === 0) continue;
    const [width, runs] = [widthOf(leaf[kind]), apart?.[kind] ?? rest.subarray(4)];
    if (!runsFit(runs, width, count, parquet)) return undefined;
    if (apart) continue;
    if (kind === 'definition') {
      const levels = new Uint16Array(count);
      parquet.readRleBitPackedHybrid(readerOf(rest), width, levels as never);
      present = 0;
      for (let at = 0; at < count; at++) if (levels[at] === leaf.definition) present++;
    }
    rest = runs.subarray(viewOf(rest).getUint32(0, true));
  }
  return present >= 0 && present <= count ? [present, rest] : undefined;
}

/** Whether a page claims no more values than its header. Repeated prefixes count against the limits. */
export function pageFits(page: DataPage, leaf: Leaf, parquet: ParquetReader, job: Job): boolean {
  const [present, rest] = afterLevels(page, leaf, parquet) ?? [];
  if (present === undefined || !rest) return false;
  if (present === 0) return true;
  if (page.encoding === DELTA_BYTE_ARRAY) {
    const [reader, lengths] = [readerOf(rest), new Int32Array(present)];
    for (const _ of ['prefixes', 'suffixes']) {
      parquet.deltaBinaryUnpack(reader, present, lengths);
      job.spendBytes(lengths.reduce((sum, length) => sum + Math.abs(length), 0));
    }
  }
  if (!RUN_ENCODINGS.includes(page.encoding)) return true;
  // Booleans start with the length of their runs, and positions in a dictionary with their width.
  const isBoolean = page.apart ? page.encoding === 3 : leaf.type === 'BOOLEAN';
  if (isBoolean) return runsFit(rest.subarray(4), 1, present, parquet);
  return (rest[0] === 0 && !page.apart) || runsFit(rest.subarray(1), rest[0], present, parquet);
}
