// Feather 2 is Arrow's IPC file format. Arrow's stream format is read too.
import type { Table as ArrowTable, Batch, DataType } from '@uwdata/flechette';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { decodeLatin1 } from '../../common/text.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import type { PickleContext } from '../../pickle/numpy-array.ts';
import type { Dtype } from '../../values/dtype.ts';
import { narrowInteger, toBinary } from '../../values/plain.ts';
import type { Table } from '../../values/table.ts';
import { contextFor, failureIn, type InFile, readBytes, truncated } from '../files.ts';
import { type Arrow, loadArrow } from '../packages.ts';
import { dictOf } from '../python-values.ts';
import { decodeLz4Frames } from './lz4.ts';
import { type NamedColumn, pandasMetadata, tableOf } from './pandas.ts';
import {
  type ColumnType,
  clockType,
  decimalText,
  durationType,
  readColumn,
  timestampType,
} from './values.ts';
import { loadZstd } from './zstd.ts';

const UNITS = ['s', 'ms', 'us', 'ns'];
const BOOL_TYPE = 6;
const CODECS = { lz4: 0, zstd: 1 } as const;

function typeOf(type: DataType, arrow: Arrow, context: PickleContext): ColumnType {
  const { Type } = arrow;
  const { job } = context;
  const inner = (child: DataType): ((raw: unknown) => unknown) => {
    const { convert } = typeOf(child, arrow, context);
    return (raw) => {
      if (raw === null || raw === undefined) return null;
      return convert ? convert(raw as never) : typeof raw === 'bigint' ? narrowInteger(raw) : raw;
    };
  };
  const counted = <T>(items: ArrayLike<T>): ArrayLike<T> => {
    // Views let many rows share their items.
    job.spendBytes(8 * items.length);
    checkArrayLength(items.length, 64);
    return items;
  };
  switch (type.typeId) {
    case Type.Bool:
      return { dtype: 'bool' };
    case Type.Int:
      return { dtype: `${type.signed ? '' : 'u'}int${type.bitWidth}` as Dtype };
    case Type.Float:
      return { dtype: `float${16 << type.precision}` as Dtype };
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return {
        dtype: 'string',
        convert: (text: string) => {
          job.spendBytes(text.length);
          return text;
        },
      };
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      return {
        dtype: 'object',
        convert: (bytes: Uint8Array) => {
          job.spendBytes(bytes.length);
          return toBinary(bytes);
        },
      };
    case Type.Decimal:
      return { dtype: 'string', convert: (unscaled: bigint) => decimalText(unscaled, type.scale) };
    case Type.Date:
      return timestampType('ms', context);
    case Type.Timestamp:
      return timestampType(UNITS[type.unit], context);
    case Type.Time:
      return clockType(UNITS[type.unit]);
    case Type.Duration:
      return durationType(UNITS[type.unit], context);
    case Type.Dictionary:
      return typeOf(type.dictionary, arrow, context);
    case Type.RunEndEncoded:
      return typeOf(type.children[1].type, arrow, context);
    case Type.List:
    case Type.LargeList:
    case Type.ListView:
    case Type.LargeListView:
    case Type.FixedSizeList: {
      const child = type.children[0].type;
      const item = inner(child);
      const isNumber = child.typeId === Type.Int || child.typeId === Type.Float;
      const itemDtype = isNumber ? typeOf(child, arrow, context).dtype : undefined;
      return {
        dtype: 'object',
        itemDtype,
        convert: (items: unknown[]) => Array.from(counted(items), item),
      };
    }
    case Type.Struct: {
      const fields = type.children.map(({ name, type: child }) => [name, inner(child)] as const);
      const convert = (raw: Record<string, unknown>): object =>
        dictOf(
          fields.map(([name, field]) => [name, field(raw[name])]),
          job,
        );
      return { dtype: 'object', convert };
    }
    case Type.Map: {
      const [key, value] = (type.children[0].type as typeof type).children.map((child) =>
        inner(child.type),
      );
      const convert = (pairs: unknown[][]): object =>
        dictOf(
          Array.from(counted(pairs), ([k, v]) => [key(k), value(v)]),
          job,
        );
      return { dtype: 'object', convert };
    }
    case Type.Interval:
      throw new HickleError(
        'UNSUPPORTED',
        'It has a column of calendar intervals. Save them as durations.',
      );
    case Type.Null:
      return { dtype: 'object' };
    default:
      context.warn(
        'INEXACT',
        'A union was read as the values that it stores, without their types.',
        'union',
      );
      return { dtype: 'object' };
  }
}

/** flechette trusts the lengths and offsets of a batch, and takes memory by them. */
function checkBatch(batch: Batch<unknown>, job: Job): void {
  const { length, values, offsets, sizes, children, validity, nullCount, type } = batch;
  job.spendNodes(1);
  job.spendBytes(length);
  checkArrayLength(length, 0);
  const size = children?.[0]?.length ?? values?.length ?? 0;
  const stride = 'stride' in type ? type.stride : 0;
  const perValue = batch.type.typeId === BOOL_TYPE ? 1 / 8 : 1;
  let isSound =
    length >= 0 &&
    length * stride <= size &&
    (!nullCount || !validity || 8 * validity.length >= length);
  if (offsets && length > 0 && !('mode' in type)) {
    for (let at = 0; isSound && at < length; at++) {
      const [start, end] = [
        Number(offsets[at]),
        sizes ? Number(offsets[at]) + Number(sizes[at]) : Number(offsets[at + 1]),
      ];
      isSound = start >= 0 && start <= end && end <= size;
    }
  } else if (values && !('stride' in type)) isSound &&= values.length >= length * perValue;
  if (!isSound) throw new HickleError('DAMAGED', 'A column claims more values than it has.');
  for (const child of children ?? []) checkBatch(child, job);
  for (const part of (batch as { dictionary?: { data: Batch<unknown>[] } }).dictionary?.data ?? [])
    checkBatch(part, job);
}

async function decode(bytes: Uint8Array, arrow: Arrow, job: Job): Promise<ArrowTable> {
  const decoders = { lz4: decodeLz4Frames, zstd: await loadZstd() };
  // The codecs are a global of flechette's, which the program may use too.
  const earlier = Object.values(CODECS).map((id) => [id, arrow.getCompressionCodec(id)] as const);
  for (const name of ['lz4', 'zstd'] as const) {
    const decode = (input: Uint8Array, size: number): Uint8Array => {
      job.spendBytes(Math.abs(size));
      return decoders[name](input, size);
    };
    arrow.setCompressionCodec(CODECS[name], { decode, encode: (input) => input });
  }
  try {
    return arrow.tableFromIPC(bytes, {
      useBigInt: true,
      useBigIntTimestamp: true,
      useDecimalInt: true,
    });
  } finally {
    for (const [id, codec] of earlier)
      arrow.setCompressionCodec(id, codec as NonNullable<typeof codec>);
  }
}

export async function readFeather(file: InFile, job: Job): Promise<Table> {
  const arrow = await loadArrow();
  const bytes = await readBytes(file, job);
  const [start, end] = [bytes.subarray(0, 6), bytes.subarray(-6)].map(decodeLatin1);
  if (start === 'ARROW1' && (end !== start || bytes.length < 18)) throw truncated(file.name);
  try {
    if (start.startsWith('FEA1'))
      throw new HickleError('UNSUPPORTED', 'It is in version 1 of Feather. Save it in version 2.');
    if (start !== 'ARROW1' && !start.startsWith('\xff\xff\xff\xff'))
      throw new HickleError('DAMAGED', 'It is not a Feather or Arrow file.');
    const { schema, children, numRows } = await decode(bytes, arrow, job);
    if (schema.endianness)
      throw new HickleError('UNSUPPORTED', 'It was written on a big-endian machine.');
    const context = contextFor(file, job);
    const columns: NamedColumn[] = [];
    for (const [at, { name, type }] of schema.fields.entries()) {
      const cells = children[at];
      for (const batch of cells.data) checkBatch(batch, job);
      const column = await readColumn(
        typeOf(type, arrow, context),
        cells.length,
        context,
        (set) => {
          let row = 0;
          for (const batch of cells.data)
            for (let i = 0; i < batch.length; i++) set(row++, batch.at(i));
        },
      );
      columns.push([name, column]);
    }
    if (children.some(({ length }) => length !== numRows))
      throw new HickleError('DAMAGED', 'Its columns differ in length.');
    return tableOf(columns, numRows, pandasMetadata(schema.metadata ?? new Map()), job);
  } catch (cause) {
    throw failureIn(file.name, cause);
  }
}
