import { decodeText, quote } from '../../common/text.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import { elementCount } from '../../hdf5/node.ts';
import { scalarAt } from '../../values/columns.ts';
import { numericDtypeOf, readSmallNumber } from '../../values/decode-numbers.ts';
import type { NumericDtype } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { setField } from '../../values/plain.ts';
import { transpose } from '../../values/slicing.ts';
import { type Call, isKind, type Py, textOf } from '../graph.ts';
import { nameOf } from '../names.ts';
import { arrayFromBytes } from '../numpy-array.ts';
import {
  dtypeText,
  type NumpyField,
  type NumpyType,
  numberTypeOf,
  parseDtype,
} from '../numpy-dtype.ts';
import { NOT_A_TIME } from '../numpy-time.ts';
import {
  asBytes,
  asCall,
  asInteger,
  asItems,
  asText,
  kindOfCall,
  type Rebuilder,
  type Rebuilders,
  type Rebuilding,
  spendOnText,
  throwUnsupported,
} from './rebuilder.ts';
import { binaryOf } from './standard.ts';

/** As in NumPy. */
const MAX_RANK = 64;
/** Any other subclass may have a meaning, such as a unit, that an NDArray would lose. */
const PLAIN_CLASS = /^numpy\.(.*\.)?(ndarray|matrix|recarray|memmap|chararray|MaskedArray)$/;

/** Names the keys of a dict of attributes that are not its library's `own`, and so are a user's. */
export function warnOfLeftOut(
  dict: Py | undefined,
  own: RegExp,
  owner: string,
  context: Rebuilding,
): void {
  const pairs = isKind(dict, 'dict') ? dict.items : [];
  context.job.spendNodes(pairs.length);
  for (let i = 0; i < pairs.length; i += 2) {
    const name = spendOnText(textOf(pairs[i]) ?? '', context);
    if (!own.test(name))
      context.warn('SKIPPED', `${owner} was loaded without its attribute ${quote(name)}.`);
  }
}

export function asShape(py: Py | undefined, context: Rebuilding): number[] {
  const lengths = asItems(py);
  if (lengths.length > MAX_RANK) throwUnsupported();
  const shape = lengths.map((length) => asInteger(length, context));
  return shape.some((length) => length < 0) ? throwUnsupported() : shape;
}

function fieldsOf(names: Py, table: Py, context: Rebuilding): NumpyField[] {
  const pairs = isKind(table, 'dict') ? table.items : throwUnsupported();
  context.job.spendNodes(pairs.length);
  const byName = new Map<string | undefined, Py>();
  for (let i = 0; i < pairs.length; i += 2) byName.set(textOf(pairs[i]), pairs[i + 1]);
  return asItems(names).map((key) => {
    const name = spendOnText(asText(key), context);
    const [dtype, offset] = asItems(byName.get(name));
    const subarray = asItems(asCall(dtype).state)[2];
    const [base, axes] = subarray ? asItems(subarray) : [dtype];
    const type = context.nested(() => typeOf(base, context));
    const shape = axes ? asShape(axes, context) : [];
    return { name, offset: asInteger(offset, context), type, shape };
  });
}

/** What NumPy 2 calls to make a `StringDType`. */
const STRING_DTYPE = 'numpy._convert_to_stringdtype_kwargs';

const simpleTypes = new WeakMap<Call, NumpyType>();

/** A structured type is read for each use, so that one which doubles at each level pays for it. */
function typeOf(py: Py | undefined, context: Rebuilding): NumpyType {
  const call = asCall(py);
  if (kindOfCall(call) === STRING_DTYPE) return { kind: 'T', size: 16, bigEndian: false };
  let type = simpleTypes.get(call);
  if (!type) {
    type = kindOfCall(call) === 'numpy.dtype' ? readType(call, context) : throwUnsupported();
    if (!type.fields) simpleTypes.set(call, type);
  }
  return type;
}

function readType({ items, state }: Call, context: Rebuilding): NumpyType {
  const [, order, subarray, names, fields, size, , , metadata] = asItems(state);
  if (subarray) throwUnsupported();
  // That of a time is a pair, whose second part is its unit. h5py notes there how it stored text.
  const notes = isKind(metadata, 'tuple') ? metadata.items[0] : metadata;
  warnOfLeftOut(notes, /^(vlen|h5py_\w+)$/, 'A dtype', context);
  const bigEndian = textOf(order) === '>';
  if (names) {
    const length = asInteger(size, context);
    return { kind: 'V', size: length, bigEndian, fields: fieldsOf(names, fields, context) };
  }
  if (nameOf(items[0])?.endsWith('.bfloat16')) return { kind: 'E', size: 2, bigEndian };
  const type = { ...(parseDtype(asText(items[0])) ?? throwUnsupported()), bigEndian };
  if (type.kind !== 'M' && type.kind !== 'm') return type;
  const [unit, multiple] = asItems(asItems(metadata)[1]);
  const base = String.fromCharCode(...asBytes(unit, context).subarray(0, 8));
  const count = asInteger(multiple, context);
  return { ...type, unit: base === 'generic' ? '' : `${count === 1 ? '' : count}${base}` };
}

export function numericDtype(py: Py, context: Rebuilding): NumericDtype {
  return (
    numericDtypeOf(numberTypeOf(typeOf(py, context)) ?? throwUnsupported()) ?? throwUnsupported()
  );
}

/** An array that holds objects is pickled as a list, in C order, with a tuple for each record. */
function listedArray(list: Py[], type: NumpyType, shape: number[], context: Rebuilding): NDArray {
  context.job.spendNodes(list.length >> 3);
  if (type.kind === 'T') {
    // Whatever is not text is the dtype's marker of a missing string.
    const texts = list.map((item) => textOf(item) ?? null);
    return new NDArray(texts, shape, { dtype: texts.includes(null) ? 'object' : 'string' });
  }
  if (!type.fields) return new NDArray([...list], shape, { dtype: 'object' });
  const records = list.map((row) => recordOf(row, type, context));
  return new NDArray(records, shape, { dtype: 'record' });
}

/** A time that Python's own classes cannot hold is its bare count, and NaT is None. */
function cellOf(py: unknown, type: NumpyType, context: Rebuilding): unknown {
  const isCount = py === null || typeof py === 'bigint' || Number.isInteger(py);
  if (isCount && (type.kind === 'M' || type.kind === 'm')) {
    const count = BigInt64Array.of(py === null ? NOT_A_TIME : BigInt(py as number));
    const own = { ...type, bigEndian: false };
    return arrayFromBytes(new Uint8Array(count.buffer), own, [], false, context).get();
  }
  const cell = context.value(py);
  return type.kind === 'S' && cell instanceof Uint8Array ? decodeText(cell) : cell;
}

function recordOf(row: Py, { fields = [] }: NumpyType, context: Rebuilding): object {
  const cells = asItems(row);
  if (cells.length !== fields.length) throwUnsupported();
  const record = {};
  const parts = fields.map(({ type, shape }, i) =>
    type.fields && shape.length === 0 ? recordOf(cells[i], type, context) : cells[i],
  );
  context.later(fields.length, () => {
    for (const [i, { name, type }] of fields.entries())
      setField(record, name, cellOf(parts[i], type, context));
  });
  return record;
}

/** A pickled ndarray. The elements of an object array are not values yet: see `finished`. */
export function rawArray(py: Py | undefined, context: Rebuilding): NDArray {
  const call = asCall(py);
  let { items, state } = call;
  const kind = kindOfCall(call);
  if (kind === 'numpy._frombuffer') {
    const [buffer, dtype, lengths, order, axes] = items;
    const [type, shape] = [typeOf(dtype, context), asShape(lengths, context)];
    const bytes = asBytes(buffer, context);
    const array = arrayFromBytes(bytes, type, shape, asText(order) === 'F', context);
    if (!axes) return array;
    const permutation = asShape(axes, context);
    if (`${permutation.toSorted((a, b) => b - a)}` !== `${array.order}`) throwUnsupported();
    return transpose(array, permutation);
  }
  if (kind === 'dill._create_array') [items, state] = [asItems(items[1]), items[2]];
  else if (!/^numpy\._(ma)?reconstruct$/.test(kind)) throwUnsupported();
  if (!PLAIN_CLASS.test(nameOf(items[0]) ?? '')) throwUnsupported('It is a subclass of ndarray.');
  const [, lengths, dtype, fortranOrder, data] = asItems(state);
  const [type, shape] = [typeOf(dtype, context), asShape(lengths, context)];
  if (isKind(data, 'list')) return listedArray(data.items, type, shape, context);
  return arrayFromBytes(asBytes(data, context), type, shape, Boolean(fortranOrder), context);
}

/** The same array, whose objects will be made in their turn. */
export function finished(array: NDArray, context: Rebuilding): NDArray {
  const items = array.data as unknown[];
  if (array.dtype === 'object') {
    context.later(items.length, () => {
      for (let i = 0; i < items.length; i++) items[i] = context.value(items[i]);
    });
  }
  return array;
}

function masked(call: Call, context: Rebuilding): MaskedArray {
  if (!PLAIN_CLASS.test(nameOf(call.items[1]) ?? ''))
    throwUnsupported('It masks a subclass of ndarray.');
  const data = rawArray(call, context);
  const [, , , fortranOrder, , flags] = asItems(call.state);
  const bytes = asBytes(flags, context);
  if (bytes.length !== elementCount(data.shape))
    throwUnsupported('It masks single fields of its records.');
  const type = parseDtype('b1') as NumpyType;
  const mask = arrayFromBytes(bytes, type, data.shape, Boolean(fortranOrder), context);
  return new MaskedArray(finished(data, context), mask);
}

const array: Rebuilder = (call, context) => finished(rawArray(call, context), context);

export const NUMPY: Rebuilders = {
  'numpy._reconstruct': array,
  'numpy._frombuffer': array,
  'dill._create_array': array,
  'numpy._mareconstruct': masked,
  'numpy.MaskedConstant': () => null,
  'numpy.dtype': (call, context) => dtypeText(typeOf(call, context)),
  [STRING_DTYPE]: () => 'T',
  'numpy.scalar': ({ items: [dtype, data] }, context) => {
    const type = typeOf(dtype, context);
    const bytes = asBytes(data, context);
    // The `str` of Python 2 is NumPy's bytes there.
    if (type.kind === 'S') return textOf(data) ?? binaryOf(bytes, context);
    const small = 'iuf'.includes(type.kind) && bytes.length === type.size;
    const number = small ? readSmallNumber(numberTypeOf(type) as DataType, bytes, 0) : undefined;
    return number ?? scalarAt(arrayFromBytes(bytes, type, [], false, context), 0);
  },
};
