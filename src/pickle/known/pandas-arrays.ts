import { viewOf } from '../../common/bytes.ts';
import { decodeUtf8, quote } from '../../common/text.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { type Call, isKind, type Py, partOf, textOf } from '../graph.ts';
import { makerOf } from '../names.ts';
import { gather, scalarAt } from '../numpy-array.ts';
import { rawArray } from './numpy.ts';
import {
  asBytes,
  asCall,
  asInteger,
  asItems,
  asPart,
  asText,
  kindOfCall,
  type Rebuilding,
  unfit,
} from './rebuilder.ts';
import { rangeOf } from './standard.ts';

/** The cells of a column, block or index. Objects among them are not values yet. */
export type Cells = NDArray | MaskedArray;

function objects(items: unknown[]): NDArray {
  return new NDArray(items, undefined, { dtype: 'object' });
}

export function unmasked(cells: Cells): NDArray {
  return cells instanceof NDArray ? cells : unfit();
}

/** Marks missing cells in the way that a Table has for their dtype. */
function withMissing(array: NDArray, flags: Uint8Array): Cells {
  if (flags.length !== array.size) unfit();
  if (!flags.includes(1)) return array;
  const isFloat = array.dtype.startsWith('float');
  if (isNumericDtype(array.dtype) && !isFloat) return new MaskedArray(array, flags);
  const items = array.data as unknown[];
  for (let i = 0; i < flags.length; i++) if (flags[i]) items[i] = isFloat ? Number.NaN : null;
  return isFloat ? array : objects(items);
}

/** The labels that codes pick; -1 is a missing one. */
export function decoded(labels: Cells, codes: NDArray, { job }: Rebuilding): Cells {
  const source = labels instanceof NDArray ? labels : labels.data;
  if (!codes.dtype.startsWith('int')) unfit();
  job.spendBytes(8 * codes.size);
  const missing = new Uint8Array(codes.size);
  const array = gather(source.size > 0 ? source : objects([null]), [codes.size], (row) => {
    const code = Number(codes.data[row]);
    if (code >= source.size) unfit();
    if (code < 0 || (labels instanceof MaskedArray && labels.mask.data[code])) missing[row] = 1;
    return Math.max(code, 0);
  });
  return withMissing(array, missing);
}

/** The text columns of pandas 3 are Arrow arrays wherever pyarrow is installed. */
function arrowStrings(array: Call, context: Rebuilding): NDArray {
  const [type, length, , offset, buffers] = asItems(array.items[0]);
  const alias = asText(asCall(type).items[0]);
  if (!/^(large_)?string$/.test(alias)) unfit(`It has an Arrow column of type ${quote(alias)}.`);
  const [valid, offsets, text = new Uint8Array(0)] = asItems(buffers)
    .slice(0, 3)
    .map((buffer) => (buffer ? asBytes(asCall(buffer).items[0], context) : undefined));
  const [count, first] = [asInteger(length, context), asInteger(offset, context)];
  const view = viewOf(offsets ?? text);
  if (count < 0 || count > view.byteLength) unfit();
  context.job.spendNodes(count + Math.floor(text.length / 64));
  const startOf = (row: number): number =>
    alias === 'string' ? view.getInt32(4 * row, true) : Number(view.getBigInt64(8 * row, true));
  const items = Array.from({ length: count }, (_, i) => {
    const row = first + i;
    const [start, end] = [startOf(row), startOf(row + 1)];
    if (start < 0 || start > end || end > text.length) unfit();
    if (valid && !((valid[row >> 3] >> (row & 7)) & 1)) return null;
    return decodeUtf8(text, start, end) ?? unfit();
  });
  return objects(items);
}

function intervals(parts: Py[], context: Rebuilding): NDArray {
  const [left, right] = parts.slice(0, 2).map((side) => unmasked(cellsOf(side, context)));
  const closed = asText(parts[2]);
  if (left.size !== right.size) unfit();
  context.job.spendNodes(4 * left.size);
  const items = Array.from({ length: left.size }, (_, i) => {
    const [start, end] = [context.value(scalarAt(left, i)), context.value(scalarAt(right, i))];
    return start === null || Number.isNaN(start) ? null : { left: start, right: end, closed };
  });
  return objects(items);
}

/** The dtype and the backing array, from a tuple in either order or, before pandas 1.3, a dict. */
function backing({ state }: Call): [dtype: Py, array: Py] {
  if (isKind(state, 'dict')) {
    return [asPart(state, '_dtype'), asPart(state, '_ndarray', '_codes', '_data')];
  }
  const [first, second] = asItems(state);
  return /dtype$/i.test(kindOfCall(first)) ? [first, second] : [second, first];
}

function indexCells(parts: Py, context: Rebuilding): Cells {
  const named = (...names: string[]): Py[] => names.map((name) => asPart(parts, name));
  if (partOf(parts, 'left')) return intervals(named('left', 'right', 'closed'), context);
  if (partOf(parts, 'step') === undefined) return cellsOf(asPart(parts, 'data'), context);
  const [start, step, length] = rangeOf(named('start', 'stop', 'step'), context, 16);
  const labels = new BigInt64Array(length);
  for (let i = 0; i < length; i++) labels[i] = BigInt(start + i * step);
  return new NDArray(labels);
}

function readCells(call: Call, context: Rebuilding): Cells {
  const { state } = call;
  const kind = kindOfCall(call);
  if (/^(numpy|dill)\./.test(kind)) return rawArray(call, context);
  if (/^pandas\._new_\w*Index$/.test(kind)) return indexCells(call.items[1], context);
  if (/^pandas\.(Datetime|Timedelta|String|Pandas|NumpyExtension)Array/.test(kind)) {
    // Times with a zone are held in UTC.
    return rawArray(backing(call)[1], context);
  }
  if (/^pandas\.(Integer|Floating|Boolean)Array$/.test(kind)) {
    const [data, mask] = ['_data', '_mask'].map((name) => rawArray(asPart(state, name), context));
    return withMissing(data, mask.dtype === 'bool' ? (mask.data as Uint8Array) : unfit());
  }
  if (/^pandas\.Arrow\w+Array/.test(kind)) {
    return arrowStrings(asCall(asPart(state, '_pa_array', '_data')), context);
  }
  if (kind === 'pandas.IntervalArray') {
    const closed = asPart(asCall(asPart(state, '_dtype')).state, 'closed');
    return intervals([asPart(state, '_left'), asPart(state, '_right'), closed], context);
  }
  if (kind !== 'pandas.Categorical') unfit(`It holds a ${quote(makerOf(call))}.`);
  const [dtype, codes] = backing(call);
  const categories = cellsOf(asPart(asCall(dtype).state, 'categories'), context);
  return decoded(categories, rawArray(codes, context), context);
}

/** The cells of an ndarray, of an extension array or of an index with one level. */
export function cellsOf(py: Py | undefined, context: Rebuilding): Cells {
  return context.nested(() => readCells(asCall(py), context));
}

/** Objects that are all text as a string array, and NaN among objects as null. */
export function tidied(array: NDArray): NDArray {
  if (array.dtype !== 'object') return array;
  const items = (array.data as unknown[]).map((item) =>
    Number.isNaN(item) ? null : (textOf(item) ?? item),
  );
  const isText = items.length > 0 && items.every((item) => typeof item === 'string');
  return new NDArray(items, array.shape, { dtype: isText ? 'string' : 'object' });
}
