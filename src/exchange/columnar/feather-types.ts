import type { DataType } from '@uwdata/flechette';
import { HickleError } from '../../common/errors.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import type { PickleContext } from '../../pickle/numpy-array.ts';
import type { Dtype } from '../../values/dtype.ts';
import { DATE, NAIVE_DATETIME } from '../../values/member-forms.ts';
import { narrowInteger, toBinary } from '../../values/plain.ts';
import type { Arrow } from '../packages.ts';
import { dictOf } from '../python-values.ts';
import { type ColumnType, clockType, decimalText, durationType, timestampType } from './values.ts';

const UNITS = ['s', 'ms', 'us', 'ns'];

/** How to read a column of an Arrow type. */
export function featherType(type: DataType, arrow: Arrow, context: PickleContext): ColumnType {
  const { Type } = arrow;
  const { job } = context;
  let dateClass: string | undefined;
  const inner = (child: DataType): ((raw: unknown) => unknown) => {
    const { convert, dateClass: own } = featherType(child, arrow, context);
    dateClass ??= own;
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
      return { ...timestampType('ms', context), dateClass: DATE };
    case Type.Timestamp:
      return {
        ...timestampType(UNITS[type.unit], context),
        dateClass: type.timezone ? undefined : NAIVE_DATETIME,
      };
    case Type.Time:
      return clockType(UNITS[type.unit]);
    case Type.Duration:
      return durationType(UNITS[type.unit], context);
    case Type.Dictionary:
      return featherType(type.dictionary, arrow, context);
    case Type.RunEndEncoded:
      return featherType(type.children[1].type, arrow, context);
    case Type.List:
    case Type.LargeList:
    case Type.ListView:
    case Type.LargeListView:
    case Type.FixedSizeList: {
      const child = type.children[0].type;
      const item = inner(child);
      const isNumber = child.typeId === Type.Int || child.typeId === Type.Float;
      const itemDtype = isNumber ? featherType(child, arrow, context).dtype : undefined;
      return {
        dtype: 'object',
        itemDtype,
        dateClass,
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
      return { dtype: 'object', convert, dateClass };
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
      return { dtype: 'object', convert, dateClass };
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
