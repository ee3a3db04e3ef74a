// The fixed format: a dataset for each axis, and one for each block of columns of one dtype.
import { checkArrayLength } from '../../../src/core/arrays/decode.ts';
import { datasetItem } from '../../../src/core/foreign/dataset.ts';
import type { DatasetObject, FileObject } from '../../../src/core/foreign/objects.ts';
import type { Call } from '../../../src/core/store/call.ts';
import { cut, gather, wholeRange } from '../../../src/core/store/lazy-array.ts';
import { unpickle } from '../../../src/pickle/unpickle.ts';
import { isNumericDtype } from '../../../src/values/dtype.ts';
import type { MaskedArray } from '../../../src/values/masked-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { datasetIn, malformed, pickLabels } from '../support.ts';
import {
  type Column,
  columnOf,
  type Frame,
  inOrder,
  nameOf,
  ofKind,
  pyAttribute,
  type Rows,
  sharedRows,
  tidied,
  warnOfPeriods,
} from './cells.ts';

/** A stored array with the rows of the table on its first axis. */
interface Stored {
  readonly object: DatasetObject;
  readonly read: Rows<NDArray>;
  readonly isWhole: boolean;
}

function unpickled(call: Call, rows: NDArray, path: string): NDArray {
  const bytes = (rows.data[0] as NDArray | undefined)?.data;
  if (!(bytes instanceof Uint8Array)) malformed('A column of objects holds no pickle.');
  const { job } = call;
  const value = unpickle(bytes, {
    job,
    warn: (code, message, once) => job.warn(code, message, path, once),
  });
  return value instanceof NDArray ? value : malformed('A column of objects is not an array.');
}

async function storedArray(
  call: Call,
  group: FileObject,
  name: string,
  path: string,
): Promise<Stored> {
  const object = await datasetIn(call, group, name);
  const dataset = datasetItem(call, object, path);
  const [emptyShape, valueType, kind, transposed] = [
    'shape',
    'value_type',
    'kind',
    'transposed',
  ].map((attribute) => pyAttribute(call, object, attribute));
  const isPickle = object.type.class === 'vlen';
  const isUpright = dataset.shape.length < 2 || Boolean(transposed);
  const isWhole = isPickle || !isUpright || emptyShape !== undefined;
  const typed = (array: NDArray): NDArray =>
    ofKind(call, array, object.type.class === 'bitfield' ? 'bool' : (valueType ?? kind), path);

  async function readAll(): Promise<NDArray> {
    let array: NDArray;
    if (Array.isArray(emptyShape)) {
      // PyTables cannot store an array without elements, so pandas notes its shape and dtype.
      const dtype = isNumericDtype(String(valueType)) ? (valueType as 'int8') : 'object';
      array = new NDArray([], emptyShape, { dtype });
    } else
      array = isPickle ? unpickled(call, await dataset.elements(), path) : await dataset.elements();
    const isOnItsSide = array.shape.length === 2 && !transposed;
    const upright = isOnItsSide
      ? gather(array, 0, array.shape.toReversed(), array.stride.toReversed())
      : array;
    return isPickle ? upright : typed(upright);
  }
  const all = sharedRows(readAll);
  const read: Rows<NDArray> = async (rows) => {
    if (!rows) return all();
    if (isWhole) return cut(await all(), [rows]);
    return typed(await dataset.elements([rows, ...dataset.shape.slice(1).map(wholeRange)]));
  };
  return { object, read: sharedRows(read), isWhole: isPickle };
}

async function lengthOf(call: Call, { object, read, isWhole }: Stored): Promise<number> {
  const isStated = !isWhole && pyAttribute(call, object, 'shape') === undefined;
  return (isStated ? object.shape?.[0] : (await read()).shape[0]) ?? 0;
}

function labelColumn(call: Call, { object, read, isWhole }: Stored, path: string): Column {
  const label = pyAttribute(call, object, 'name') ?? '';
  if (pyAttribute(call, object, 'index_class') === 'period') warnOfPeriods(call, path);
  return { name: nameOf(label), isWhole, read: async (rows) => tidied(await read(rows)) };
}

/** An index. One with several levels has the labels of each, and codes that pick them. */
async function axisOf(
  call: Call,
  group: FileObject,
  key: string,
  path: string,
): Promise<Omit<Frame, 'columns'>> {
  const stored = (suffix: string): Promise<Stored> => storedArray(call, group, key + suffix, path);
  if (pyAttribute(call, group, `${key}_variety`) !== 'multi') {
    const labels = await stored('');
    return { length: await lengthOf(call, labels), levels: [labelColumn(call, labels, path)] };
  }
  const levels: Column[] = [];
  for (let level = 0; level < Number(pyAttribute(call, group, `${key}_nlevels`)); level++) {
    const labels = labelColumn(call, await stored(`_level${level}`), path);
    const codes = await stored(`_label${level}`);
    const read: Rows = async (rows) =>
      pickLabels((await labels.read()) as NDArray, await codes.read(rows), call);
    levels.push({ name: labels.name, read });
  }
  return { length: await lengthOf(call, await stored('_label0')), levels };
}

async function namesOf(
  call: Call,
  group: FileObject,
  key: string,
  path: string,
): Promise<string[]> {
  const { length, levels } = await axisOf(call, group, key, path);
  checkArrayLength(length);
  const labels: (NDArray | MaskedArray)[] = [];
  for (const { read } of levels) labels.push(await read());
  return Array.from({ length }, (_, at) => labels.map((level) => nameOf(level.get(at))).join('.'));
}

export async function fixedFrame(call: Call, group: FileObject, path: string): Promise<Frame> {
  const columns: Column[] = [];
  for (let block = 0; block < Number(pyAttribute(call, group, 'nblocks')); block++) {
    const { read, isWhole } = await storedArray(call, group, `block${block}_values`, path);
    for (const [at, name] of (await namesOf(call, group, `block${block}_items`, path)).entries()) {
      columns.push({ name, isWhole, read: async (rows) => tidied(columnOf(await read(rows), at)) });
    }
  }
  const names = await namesOf(call, group, 'axis0', path);
  return { ...(await axisOf(call, group, 'axis1', path)), columns: inOrder(names, columns) };
}

export async function fixedSeries(call: Call, group: FileObject, path: string): Promise<Frame> {
  const { read, isWhole } = await storedArray(call, group, 'values', path);
  const name = nameOf(pyAttribute(call, group, 'name') ?? 'values');
  const column: Column = {
    name,
    isWhole,
    read: async (rows) => tidied(columnOf(await read(rows), 0)),
  };
  return { ...(await axisOf(call, group, 'index', path)), columns: [column] };
}
