// Feather 2 is Arrow's IPC file format. Arrow's stream format is read too.
import type { Table as ArrowTable, Batch, Column, DataType } from '@uwdata/flechette';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { decodeLatin1, quote } from '../../common/text.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import type { PickleContext } from '../../pickle/numpy-array.ts';
import { elementsOf } from '../../values/classes.ts';
import type { NDArray } from '../../values/ndarray.ts';
import type { Table } from '../../values/table.ts';
import { contextFor, failureIn, type InFile, readBytes, truncated } from '../files.ts';
import { type Arrow, loadArrow } from '../packages.ts';
import type { TableColumn } from '../table/column.ts';
import { checkMetadata } from './feather-metadata.ts';
import { featherType } from './feather-types.ts';
import { decodeLz4Frames } from './lz4.ts';
import { type NamedColumn, pandasMetadata, tableOf } from './pandas.ts';
import { readColumn } from './values.ts';
import { loadZstd } from './zstd.ts';

const BOOL_TYPE = 6;
const CODECS = { lz4: 0, zstd: 1 } as const;

function dictionaryOf(batch: Batch<unknown> | undefined): Column<unknown> | undefined {
  return (batch as { dictionary?: Column<unknown> } | undefined)?.dictionary;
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
  for (const part of dictionaryOf(batch)?.data ?? []) checkBatch(part, job);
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

function columnOf(
  cells: Column<unknown>,
  type: DataType,
  arrow: Arrow,
  context: PickleContext,
): Promise<TableColumn> {
  return readColumn(featherType(type, arrow, context), cells.length, context, (set) => {
    let row = 0;
    for (const batch of cells.data) for (let i = 0; i < batch.length; i++) set(row++, batch.at(i));
  });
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
    checkMetadata(bytes, start === 'ARROW1', job);
    const { schema, children, numRows } = await decode(bytes, arrow, job);
    if (schema.endianness)
      throw new HickleError('UNSUPPORTED', 'It was written on a big-endian machine.');
    const context = contextFor(file, job);
    const columns: NamedColumn[] = [];
    for (const [at, field] of schema.fields.entries()) {
      // A name is optional in Arrow.
      const [name, type] = [field.name ?? '', field.type];
      const cells = children[at];
      for (const batch of cells.data) checkBatch(batch, job);
      const column = await columnOf(cells, type, arrow, context);
      const { attrs } = elementsOf(column) as NDArray;
      const isDictionary = type.typeId === arrow.Type.Dictionary;
      const valueType = isDictionary ? type.dictionary : type;
      if (valueType.typeId === arrow.Type.Timestamp && valueType.timezone)
        attrs.tz = valueType.timezone;
      const [labels, ...others] = new Set(cells.data.map(dictionaryOf));
      if (others.length > 0) {
        const message = `The categories of the column ${quote(name)} change along it, and were left out.`;
        context.warn('INEXACT', message);
      } else if (isDictionary && labels) {
        attrs.categories = elementsOf(await columnOf(labels, valueType, arrow, context));
        if (type.ordered) attrs.ordered = true;
      }
      columns.push([name, column]);
    }
    if (children.some(({ length }) => length !== numRows))
      throw new HickleError('DAMAGED', 'Its columns differ in length.');
    return tableOf(columns, numRows, pandasMetadata(schema.metadata ?? new Map()), job);
  } catch (cause) {
    throw failureIn(file.name, cause);
  }
}
