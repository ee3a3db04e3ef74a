import { viewOf } from '../../common/bytes.ts';
import { decodeUtf8, quote } from '../../common/text.ts';
import { pickLabels, scalarAt, withMissing } from '../../values/columns.ts';
import type { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { type Call, isKind, type Py, partOf } from '../graph.ts';
import { makerOf } from '../names.ts';
import { frequencyNameOf } from './frequencies.ts';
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
  throwUnsupported,
} from './rebuilder.ts';
import { rangeOf } from './standard.ts';
import { zoneNameOf } from './zones.ts';

/** The cells of a column, block or index. Objects among them are not values yet. */
export type Cells = NDArray | MaskedArray;

function objects(items: unknown[]): NDArray {
  return new NDArray(items, undefined, { dtype: 'object' });
}

export function unmasked(cells: Cells): NDArray {
  return cells instanceof NDArray ? cells : throwUnsupported();
}

/** The text columns of pandas 3 are Arrow arrays wherever pyarrow is installed. */
function arrowStrings(array: Call, context: Rebuilding): NDArray {
  const [type, length, , offset, buffers] = asItems(array.items[0]);
  const alias = asText(asCall(type).items[0]);
  if (!/^(large_)?string$/.test(alias))
    throwUnsupported(`It has an Arrow column of type ${quote(alias)}.`);
  const [valid, offsets, text = new Uint8Array(0)] = asItems(buffers)
    .slice(0, 3)
    .map((buffer) => (buffer ? asBytes(asCall(buffer).items[0], context) : undefined));
  const [count, first] = [asInteger(length, context), asInteger(offset, context)];
  const view = viewOf(offsets ?? text);
  if (count < 0 || count > view.byteLength) throwUnsupported();
  context.job.spendNodes(count + Math.floor(text.length / 64));
  const startOf = (row: number): number =>
    alias === 'string' ? view.getInt32(4 * row, true) : Number(view.getBigInt64(8 * row, true));
  const items = Array.from({ length: count }, (_, i) => {
    const row = first + i;
    const [start, end] = [startOf(row), startOf(row + 1)];
    if (start < 0 || start > end || end > text.length) throwUnsupported();
    if (valid && !((valid[row >> 3] >> (row & 7)) & 1)) return null;
    return decodeUtf8(text, start, end) ?? throwUnsupported();
  });
  return objects(items);
}

function intervals(parts: Py[], context: Rebuilding): NDArray {
  const [left, right] = parts.slice(0, 2).map((side) => unmasked(cellsOf(side, context)));
  const closed = asText(parts[2]);
  if (left.size !== right.size) throwUnsupported();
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

function indexParts(py: Py | undefined): Py | undefined {
  return /^pandas\._new_\w*Index$/.test(kindOfCall(py)) ? asCall(py).items[1] : undefined;
}

/** The state of an IntervalArray, which Cython wraps in a tuple. */
function intervalState(py: Py | undefined): Py | undefined {
  const state = kindOfCall(py) === 'pandas.IntervalArray' ? asCall(py).state : undefined;
  return isKind(state, 'tuple') ? state.items[0] : state;
}

/** The index of the categories of an array or an index, and whether they have an order. */
export function categoricalOf(py: Py): { categories: Py; isOrdered: boolean } | undefined {
  const array = partOf(indexParts(py), 'data') ?? py;
  if (kindOfCall(array) !== 'pandas.Categorical') return undefined;
  const { state } = asCall(backing(asCall(array))[0]);
  return { categories: asPart(state, 'categories'), isOrdered: partOf(state, 'ordered') === true };
}

/** The zone of the times or intervals in an array or an index of one level, which are held in UTC. */
export function zoneOf(py: Py | undefined): string | undefined {
  const times = partOf(indexParts(py), 'left') ?? partOf(intervalState(py), '_left') ?? py;
  const parts = indexParts(times);
  const array = partOf(parts, 'data') ?? times;
  const dtype = kindOfCall(array) === 'pandas.DatetimeArray' && backing(asCall(array))[0];
  const hasZone = kindOfCall(dtype) === 'pandas.DatetimeTZDtype';
  return zoneNameOf(hasZone ? partOf(asCall(dtype).state, 'tz') : partOf(parts, 'tz'));
}

/** Whether an array or an index of one level holds pandas' times, with or without a zone. */
export function holdsTimes(py: Py): boolean {
  return kindOfCall(partOf(indexParts(py), 'data') ?? py) === 'pandas.DatetimeArray';
}

/** The frequency of an index of times or durations. Its array holds it, except in early releases. */
export function frequencyOf(index: Py): string | undefined {
  const parts = indexParts(index);
  const array = partOf(parts, 'data');
  const state = /^pandas\.(Datetime|Timedelta)Array$/.test(kindOfCall(array))
    ? asCall(array).state
    : undefined;
  const fields = isKind(state, 'tuple') ? state.items[2] : state;
  return frequencyNameOf(partOf(parts, 'freq') ?? partOf(fields, '_freq'));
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
  const parts = indexParts(call);
  if (parts) return indexCells(parts, context);
  if (/^pandas\.(Datetime|Timedelta|String|Pandas|NumpyExtension)Array/.test(kind)) {
    // Times with a zone are held in UTC.
    return rawArray(backing(call)[1], context);
  }
  if (/^pandas\.(Integer|Floating|Boolean)Array$/.test(kind)) {
    const [data, mask] = ['_data', '_mask'].map((name) => rawArray(asPart(state, name), context));
    return withMissing(
      data,
      mask.dtype === 'bool' ? (mask.data as Uint8Array) : throwUnsupported(),
    );
  }
  if (/^pandas\.Arrow\w+Array/.test(kind)) {
    return arrowStrings(asCall(asPart(state, '_pa_array', '_data')), context);
  }
  const sides = intervalState(call);
  if (sides) {
    const closed = asPart(asCall(asPart(sides, '_dtype')).state, 'closed');
    return intervals([asPart(sides, '_left'), asPart(sides, '_right'), closed], context);
  }
  const { categories } =
    categoricalOf(call) ?? throwUnsupported(`It holds a ${quote(makerOf(call))}.`);
  const codes = rawArray(backing(call)[1], context);
  return pickLabels(cellsOf(categories, context), codes, context.job);
}

/** The cells of an ndarray, of an extension array or of an index with one level. */
export function cellsOf(py: Py | undefined, context: Rebuilding): Cells {
  return context.nested(() => readCells(asCall(py), context));
}
