// The fixed format: a dataset for each axis, and one for each block of columns of one dtype.
import { checkArrayLength } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject, FileObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { decodedDataset } from '../../../src/core/items/dataset-item.ts';
import type { Item } from '../../../src/core/items/item.ts';
import type { Values } from '../../../src/hdf5/node.ts';
import { frequencyNameOf } from '../../../src/pickle/known/frequencies.ts';
import { zoneNameOf } from '../../../src/pickle/known/zones.ts';
import { unpickle } from '../../../src/pickle/unpickle.ts';
import { normalizeObjectColumn, pickLabels } from '../../../src/values/columns.ts';
import { isNumericDtype } from '../../../src/values/dtype.ts';
import type { MaskedArray } from '../../../src/values/masked-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { cut, transpose, wholeRange } from '../../../src/values/slicing.ts';
import { pyAttributes, SYSTEM_ATTRIBUTE } from '../pytables.ts';
import { parsedAttribute, pickleContext, pyAttribute } from '../pytables-pickles.ts';
import { datasetIn, malformed } from '../support.ts';
import {
  cachedRows,
  columnOf,
  decodeCells,
  type Frame,
  inOrder,
  type LazyColumn,
  nameOf,
  ofKind,
  type RowReader,
  warnOfPeriods,
} from './cells.ts';

/** A stored array with the rows of the table on its first axis. */
interface StoredArray {
  readonly object: DatasetObject;
  readonly read: RowReader<NDArray>;
  readonly isWhole: boolean;
  /** What a user set on the dataset, and the zone of its times. */
  readonly attrs: Item['attrs'];
}

const OWN_ATTRIBUTE =
  /^(TITLE|kind|name|transposed|value_type|shape|index_class|freq|tz|(axis\d|index)_name.*)$/;

function unpickled(context: ReadContext, rows: NDArray, path: string): NDArray {
  const bytes = (rows.data[0] as NDArray | undefined)?.data;
  if (!(bytes instanceof Uint8Array)) malformed('A column of objects holds no pickle.');
  const value = unpickle(bytes, pickleContext(context, path));
  return value instanceof NDArray ? value : malformed('A column of objects is not an array.');
}

async function storedArray(
  context: ReadContext,
  group: FileObject,
  name: string,
  path: string,
): Promise<StoredArray> {
  const object = await datasetIn(context, group, name);
  const decode = (values: Values): NDArray => decodeCells(context, group, values, path);
  const tz = zoneNameOf(parsedAttribute(context, object, 'tz'));
  const isOwn = (key: string): boolean => SYSTEM_ATTRIBUTE.test(key) || OWN_ATTRIBUTE.test(key);
  const attrs: Item['attrs'] = async () => ({
    ...(await pyAttributes(context, object, path, isOwn)),
    ...(tz && { tz }),
  });
  const dataset = decodedDataset(context, object, path, { attrs, decode });
  const [emptyShape, valueType, kind, transposed] = [
    'shape',
    'value_type',
    'kind',
    'transposed',
  ].map((attribute) => pyAttribute(context, object, attribute));
  const isPickle = object.type.class === 'vlen';
  const hasRowsFirst = dataset.shape.length < 2 || Boolean(transposed);
  const isWhole = isPickle || !hasRowsFirst || emptyShape !== undefined;
  const typed = (array: NDArray): NDArray =>
    ofKind(context, array, object.type.class === 'bitfield' ? 'bool' : (valueType ?? kind), path);

  async function readAll(): Promise<NDArray> {
    let array: NDArray;
    if (Array.isArray(emptyShape)) {
      // PyTables cannot store an array without elements, so pandas notes its shape and dtype.
      const dtype = isNumericDtype(String(valueType)) ? (valueType as 'int8') : 'object';
      array = new NDArray([], emptyShape, { dtype });
    } else
      array = isPickle
        ? unpickled(context, await dataset.elements(), path)
        : await dataset.elements();
    if (array.shape.length === 2 && !transposed) array = transpose(array);
    return isPickle ? array : typed(array);
  }
  const all = cachedRows(readAll);
  const read: RowReader<NDArray> = async (rows) => {
    if (!rows) return all();
    if (isWhole) return cut(await all(), [rows]);
    return typed(await dataset.elements([rows, ...dataset.shape.slice(1).map(wholeRange)]));
  };
  return { object, read: cachedRows(read), isWhole: isPickle, attrs };
}

async function lengthOf(
  context: ReadContext,
  { object, read, isWhole }: StoredArray,
): Promise<number> {
  const isStated = !isWhole && pyAttribute(context, object, 'shape') === undefined;
  return (isStated ? object.shape?.[0] : (await read()).shape[0]) ?? 0;
}

function labelColumn(
  context: ReadContext,
  { object, read, isWhole, attrs }: StoredArray,
  path: string,
): LazyColumn {
  const label = pyAttribute(context, object, 'name') ?? '';
  if (pyAttribute(context, object, 'index_class') === 'period') warnOfPeriods(context, path);
  return {
    name: nameOf(label),
    attrs,
    isWhole,
    read: async (rows) => normalizeObjectColumn(await read(rows)),
  };
}

/** An index. One with several levels has the labels of each, and codes that pick them. */
async function axisOf(
  context: ReadContext,
  group: FileObject,
  key: string,
  path: string,
): Promise<Omit<Frame, 'columns'>> {
  const stored = (suffix: string): Promise<StoredArray> =>
    storedArray(context, group, key + suffix, path);
  if (pyAttribute(context, group, `${key}_variety`) !== 'multi') {
    const labels = await stored('');
    const freq = frequencyNameOf(parsedAttribute(context, labels.object, 'freq'));
    const attrs: Item['attrs'] = async () => ({ ...(await labels.attrs()), ...(freq && { freq }) });
    return {
      length: await lengthOf(context, labels),
      levels: [labelColumn(context, { ...labels, attrs }, path)],
    };
  }
  const levels: LazyColumn[] = [];
  for (let level = 0; level < Number(pyAttribute(context, group, `${key}_nlevels`)); level++) {
    const labels = labelColumn(context, await stored(`_level${level}`), path);
    const codes = await stored(`_label${level}`);
    const read: RowReader = async (rows) =>
      pickLabels((await labels.read()) as NDArray, await codes.read(rows), context.job);
    levels.push({ name: labels.name, attrs: labels.attrs, read });
  }
  return { length: await lengthOf(context, await stored('_label0')), levels };
}

/** The labels of columns. One with several levels is an array. */
async function labelsOf(
  context: ReadContext,
  group: FileObject,
  key: string,
  path: string,
): Promise<unknown[]> {
  const { length, levels } = await axisOf(context, group, key, path);
  checkArrayLength(length);
  const labels: (NDArray | MaskedArray)[] = [];
  for (const { read } of levels) labels.push(await read());
  return Array.from({ length }, (_, at) =>
    labels.length === 1 ? labels[0].get(at) : labels.map((level) => level.get(at)),
  );
}

export async function fixedFrame(
  context: ReadContext,
  group: FileObject,
  path: string,
): Promise<Frame> {
  const columns: LazyColumn[] = [];
  for (let block = 0; block < Number(pyAttribute(context, group, 'nblocks')); block++) {
    const { read, isWhole, attrs } = await storedArray(
      context,
      group,
      `block${block}_values`,
      path,
    );
    for (const [at, label] of (
      await labelsOf(context, group, `block${block}_items`, path)
    ).entries()) {
      columns.push({
        name: nameOf(label),
        label,
        attrs,
        isWhole,
        read: async (rows) => normalizeObjectColumn(columnOf(await read(rows), at)),
      });
    }
  }
  const { levels } = await axisOf(context, group, 'axis0', path);
  return {
    ...(await axisOf(context, group, 'axis1', path)),
    columns: inOrder(await labelsOf(context, group, 'axis0', path), columns),
    columnLevels: await Promise.all(
      levels.map(async ({ name, attrs }) => ({ ...(await attrs?.()), name })),
    ),
  };
}

export async function fixedSeries(
  context: ReadContext,
  group: FileObject,
  path: string,
): Promise<Frame> {
  const { read, isWhole, attrs } = await storedArray(context, group, 'values', path);
  const name = nameOf(pyAttribute(context, group, 'name') ?? 'values');
  const column: LazyColumn = {
    name,
    attrs,
    isWhole,
    read: async (rows) => normalizeObjectColumn(columnOf(await read(rows), 0)),
  };
  return { ...(await axisOf(context, group, 'index', path)), columns: [column] };
}
