import type { ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet';
import { decodeText, quote } from '../../common/text.ts';
import type { PickleContext } from '../../pickle/numpy-array.ts';
import type { Dtype } from '../../values/dtype.ts';
import { DATE, NAIVE_DATETIME } from '../../values/member-forms.ts';
import { isPlainObject, narrowInteger, setField, toBinary } from '../../values/plain.ts';
import { parseJson } from '../json/parse.ts';
import { unwrap } from '../python-values.ts';
import { type ColumnType, clockType, decimalText, durationType, timestampType } from './values.ts';

const UNITS = { MILLIS: 'ms', MICROS: 'us', NANOS: 'ns' } as const;
const PHYSICAL: Readonly<Record<string, Dtype>> = {
  BOOLEAN: 'bool',
  INT32: 'int32',
  INT64: 'int64',
  FLOAT: 'float32',
  DOUBLE: 'float64',
};

/** What an element means, by its logical type or the older annotation. */
function meaningOf({ logical_type, converted_type }: SchemaElement): string {
  if (logical_type?.type === 'INTEGER')
    return `${logical_type.isSigned ? '' : 'U'}INT_${logical_type.bitWidth}`;
  if (logical_type?.type === 'TIME') return `TIME_${logical_type.unit}`;
  return logical_type?.type ?? converted_type ?? '';
}

function dtypeOf(element: SchemaElement): Dtype {
  const meaning = meaningOf(element);
  if (/^U?INT_(8|16|32|64)$/.test(meaning)) return meaning.replace('_', '').toLowerCase() as Dtype;
  if (/^(STRING|UTF8|ENUM|UUID)$/.test(meaning)) return 'string';
  if (meaning === 'FLOAT16') return 'float16';
  return (meaning === '' && PHYSICAL[element.type ?? '']) || 'object';
}

function dateClassOf(element: SchemaElement): string | undefined {
  const { type, logical_type } = element;
  if (meaningOf(element) === 'DATE') return DATE;
  const isNaive =
    logical_type?.type === 'TIMESTAMP' ? !logical_type.isAdjustedToUTC : type === 'INT96';
  return isNaive ? NAIVE_DATETIME : undefined;
}

/** A big-endian integer in two's complement. */
function integerOf(bytes: Uint8Array): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${Buffer.from(bytes).toString('hex')}`));
}

/** A decoded value with Buffers, nulls and narrow integers, as other formats give them. */
function tidy(raw: unknown, context: PickleContext, depth = 1): unknown {
  if (typeof raw === 'bigint') return narrowInteger(raw);
  if (raw instanceof Uint8Array) {
    context.job.spendBytes(raw.length);
    return toBinary(raw);
  }
  // A page's dictionary gives one Date to many rows.
  if (raw instanceof Date) return new Date(raw);
  if (!Array.isArray(raw) && !isPlainObject(raw)) return raw ?? null;
  context.job.checkDepth(depth);
  if (Array.isArray(raw)) return raw.map((item) => tidy(item, context, depth + 1));
  for (const [key, item] of Object.entries(raw)) setField(raw, key, tidy(item, context, depth + 1));
  return raw;
}

function leavesOf(tree: SchemaTree): SchemaTree[] {
  return tree.children.length > 0 ? tree.children.flatMap(leavesOf) : [tree];
}

function nestedType(tree: SchemaTree, context: PickleContext): ColumnType {
  const leaves = leavesOf(tree);
  const warn = (what: string): void =>
    context.warn('INEXACT', `In the column ${quote(tree.element.name)}, ${what}.`);
  if (leaves.some(({ element }) => meaningOf(element) === 'DECIMAL'))
    warn('decimals became floats');
  if (leaves.some(({ element }) => /^TIME_/.test(meaningOf(element))))
    warn('times of day stay counts');
  if (/^MAP/.test(meaningOf(tree.element)) && dtypeOf(leaves[0].element) !== 'string')
    warn('keys became text');
  const itemDtype =
    leaves.length === 1 && meaningOf(tree.element) === 'LIST' && isFlatList(tree)
      ? dtypeOf(leaves[0].element)
      : undefined;
  const dateClass = leaves.map(({ element }) => dateClassOf(element)).find(Boolean);
  return { dtype: 'object', convert: (raw: unknown) => tidy(raw, context), itemDtype, dateClass };
}

function isFlatList({ children: [list] }: SchemaTree): boolean {
  const [item] = list?.children ?? [];
  return (
    item?.children.length === 0 &&
    item.element.repetition_type !== 'REPEATED' &&
    list.element.name === 'list'
  );
}

/** How to read a column. It takes the annotation off a decimal, which hyparquet would round. */
export function parquetType(
  tree: SchemaTree,
  numpyType: unknown,
  context: PickleContext,
): ColumnType {
  const { element } = tree;
  if (tree.children.length > 0 || element.repetition_type === 'REPEATED')
    return nestedType(tree, context);
  const meaning = meaningOf(element);
  if (meaning === 'DECIMAL') {
    const scale =
      element.logical_type?.type === 'DECIMAL' ? element.logical_type.scale : (element.scale ?? 0);
    [element.logical_type, element.converted_type] = [undefined, undefined];
    const convert = (raw: number | bigint | Uint8Array): string =>
      decimalText(raw instanceof Uint8Array ? integerOf(raw) : raw, scale);
    return { dtype: 'string', convert };
  }
  if (/^TIME_/.test(meaning)) return clockType(UNITS[meaning.slice(5) as keyof typeof UNITS]);
  if (meaning === 'ENUM') element.converted_type = 'UTF8';
  if (meaning === 'DATE') element.converted_type = 'DATE';
  const [, unit] = /^timedelta64\[(\w+)\]$/.exec(String(numpyType)) ?? [];
  if (unit && element.type === 'INT64') return durationType(unit, context);
  const dtype = dtypeOf(element);
  if (dtype !== 'object') return { dtype };
  return { dtype, convert: (raw: unknown) => tidy(raw, context), dateClass: dateClassOf(element) };
}

/** hyparquet's own parsers cut times and round large integers in silence. */
export function parquetParsers(name: string, context: PickleContext): Partial<ParquetParsers> {
  const { job } = context;
  const time = (unit: string): ((count: unknown) => unknown) =>
    timestampType(unit, context).convert as (count: unknown) => unknown;
  return {
    timestampFromMilliseconds: time('ms'),
    timestampFromMicroseconds: time('us'),
    timestampFromNanoseconds: time('ns'),
    stringFromBytes: (bytes) => bytes && decodeText(bytes),
    jsonFromBytes: (bytes) => bytes && unwrap(parseJson(decodeText(bytes), { name, job }), job),
  };
}
