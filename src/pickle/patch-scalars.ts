// The pickles of changed times, NumPy numbers and the like, in the class that they had.
import { byteRange } from '../common/bytes.ts';
import { swapBytes } from '../values/decode-numbers.ts';
import { ARRAY_CLASSES, type NumericDtype } from '../values/dtype.ts';
import { NDArray } from '../values/ndarray.ts';
import { Call, isKind, type Py, PyObject, textOf } from './graph.ts';
import { asItems, kindOfCall } from './known/rebuilder.ts';

export function floatOf(value: number): Py {
  return new PyObject('float', [value]);
}

function bytesOf(bytes: ArrayLike<number>): Py {
  return new PyObject('bytes', [], Uint8Array.from(bytes));
}

export function callOf(name: string, ...args: Py[]): Call {
  return new Call('R', new PyObject('global', name.split('.')), args);
}

export const UTC: Py = callOf('datetime.timezone', callOf('datetime.timedelta', 0, 0, 0));

function dayOf(date: Date): number[] | undefined {
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999
    ? [year >> 8, year, date.getUTCMonth() + 1, date.getUTCDate()]
    : undefined;
}

/** A `datetime` whose clock shows the Date's time in UTC. It is naive without a zone. */
export function datetimeOf(date: Date, zone?: Py): Call | undefined {
  const day = dayOf(date);
  const micro = date.getUTCMilliseconds() * 1000;
  const clock = [
    date.getUTCHours(),
    date.getUTCMinutes(),
    date.getUTCSeconds(),
    micro >> 16,
    micro >> 8,
    micro,
  ];
  return day && callOf('datetime.datetime', bytesOf([...day, ...clock]), ...(zone ? [zone] : []));
}

function changedDatetime([, zone]: readonly Py[], date: Date): Py | undefined {
  if (!zone) return datetimeOf(date);
  // Only a fixed offset is known to hold at another time.
  if (kindOfCall(zone) !== 'datetime.timezone') return undefined;
  const [days, seconds] = ((zone as Call).items[0] as Call).items as number[];
  return datetimeOf(new Date(date.getTime() + (days * 86_400 + seconds) * 1000), zone);
}

function timedeltaOf(milliseconds: number): Py | undefined {
  const micros = Math.round(milliseconds * 1000);
  if (!Number.isSafeInteger(micros) || micros / 1000 !== milliseconds) return undefined;
  const days = Math.floor(micros / 864e8);
  const rest = micros - days * 864e8;
  return callOf('datetime.timedelta', days + 0, Math.floor(rest / 1e6), rest % 1e6);
}

const KINDS: Readonly<Record<string, string>> = { f: 'float', i: 'int', u: 'uint' };

/** The dtype of a pickled `np.dtype` of numbers that a TypedArray holds as they are. */
export function dtypeOf(py: Py): NumericDtype | undefined {
  const [, kind, size] = /^([fiu])([1248])$/.exec(textOf((py as Call).items[0]) ?? '') ?? [];
  return kind && `${kind}${size}` !== 'f2'
    ? (`${KINDS[kind]}${8 * Number(size)}` as NumericDtype)
    : undefined;
}

function inByteOrder(data: ArrayBufferView, dtype: Py): Py {
  const bytes = new Uint8Array(byteRange(data));
  const width = (data as Uint8Array).BYTES_PER_ELEMENT;
  if (textOf(asItems((dtype as Call).state)[1]) === '>') swapBytes(bytes, width);
  return new PyObject('bytes', [], bytes);
}

function numpyScalar(call: Call, value: unknown): Py | undefined {
  const dtype = dtypeOf(call.items[0]);
  if (!dtype || (dtype[0] !== 'f' && typeof value === 'number' && !Number.isInteger(value)))
    return undefined;
  const data = new ARRAY_CLASSES[dtype](1);
  data[0] = /int64/.test(dtype) ? BigInt(value as number) : Number(value);
  const isExact =
    typeof value === 'bigint' ? BigInt(data[0]) === value : Object.is(Number(data[0]), value);
  return isExact
    ? new Call('R', call.callee, [call.items[0], inByteOrder(data, call.items[0])])
    : undefined;
}

function numpyArray(call: Call, array: NDArray): Py | undefined {
  const isBuffered = kindOfCall(call) === 'numpy._frombuffer';
  const dtype = isBuffered ? call.items[1] : asItems(call.state)[2];
  if (dtypeOf(dtype) !== array.dtype) return undefined;
  const shape = new PyObject('tuple', [...array.shape]);
  const data = inByteOrder(array.data as Float64Array, dtype) as PyObject;
  // NumPy makes a read-only array from `bytes`.
  if (isBuffered)
    return new Call('R', call.callee, [
      new PyObject('bytearray', [], data.bytes),
      dtype,
      shape,
      'C',
    ]);
  const state = new PyObject('tuple', [1, shape, dtype, false, data]);
  return Object.assign(new Call('R', call.callee, call.items), { state });
}

/** A call like `call` that gives `value`, which is of the same JavaScript kind as before. */
export function patchScalar(call: Call, value: unknown): Py | undefined {
  const kind = kindOfCall(call);
  const like = (...args: Py[]): Call => new Call('R', call.callee, args);
  if (kind === 'datetime.datetime') return changedDatetime(call.items, value as Date);
  if (kind === 'datetime.timedelta') return timedeltaOf(Number(value));
  if (kind === 'numpy.scalar') return numpyScalar(call, value);
  if (kind === 'datetime.date') {
    const day = (value as Date).getTime() % 86_400_000 === 0 && dayOf(value as Date);
    return day ? like(bytesOf(day)) : undefined;
  }
  if (kind === 'decimal.Decimal') {
    return /^[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d{1,9})?$/i.test(value as string)
      ? like(value as string)
      : undefined;
  }
  if (/^pathlib\.\w*Path$/.test(kind)) return like(value as string);
  if (kind === 'builtins.bytearray') return like(bytesOf(value as Uint8Array));
  const isArray =
    kind === 'numpy._frombuffer' || (kind === 'numpy._reconstruct' && isKind(call.state, 'tuple'));
  return isArray && value instanceof NDArray ? numpyArray(call, value) : undefined;
}
