// `table` and `timetable`, which keep the same things under different names.
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { Item, Member } from '../../../src/core/items/item.ts';
import { type TableSources, tableItem } from '../../../src/core/items/table-item.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import { loadedArray, mapArrays } from '../../../src/values/classes.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { isPlainObject } from '../../../src/values/plain.ts';
import { wholeRange, withData } from '../../../src/values/slicing.ts';
import { computedItem } from '../items.ts';
import { malformed, unsupported } from '../support.ts';
import type { ClassDecoder, Fields } from './fields.ts';
import { regularTimes } from './row-times.ts';

/** A variable of a table. One of a single column has one axis. */
async function columnItem(
  context: ReadContext,
  item: Item,
  length: number,
  path: string,
): Promise<Item> {
  let array = await item.array?.();
  let { dtype } = await item.info();
  if (!array) {
    // Characters are only read whole, and one row of them, or one struct or object, is no array.
    const value = await item.value();
    const cells = value instanceof NDArray ? value : new NDArray([value]);
    [array, dtype] = [loadedArray(cells), cells.dtype];
  }
  const { shape: stored, read } = array;
  if (stored[0] !== length) unsupported('One of its variables does not have a row for each row.');
  const isVector = stored.length === 2 && stored[1] === 1;
  const shape = isVector ? [length] : stored;
  return computedItem(context, path, {
    shape,
    info: async () => ({ dtype }),
    attrs: item.attrs,
    async read(ranges = shape.map(wholeRange)) {
      if (!isVector) return (await read(ranges)) as NDArray;
      const cells = await read([ranges[0], wholeRange(1)]);
      return mapArrays(cells, (own) => withData(own, own.data, [own.size])) as NDArray;
    },
  });
}

/** A Table cannot hold another, so the variables of an inner table are named `outer.inner`. */
async function columnsOf(
  context: ReadContext,
  fields: Fields,
  names: readonly string[],
  length: number,
): Promise<Member[]> {
  const cells = await fields.cells('data');
  if (cells.length !== names.length) malformed('Its variables and their names differ in number.');
  const columns: Member[] = [];
  for (const [at, key] of names.entries()) {
    const item = await cells[at].open(fields.path);
    if ((await item.info()).kind !== 'table') {
      const open: Member['open'] = async (path) =>
        columnItem(context, await cells[at].open(path), length, path);
      columns.push({ key, open });
      continue;
    }
    const parts = await item.members?.();
    const inner = (await parts?.list(Number.POSITIVE_INFINITY))?.members ?? [];
    const labels = inner.some((member) => member.key === 'index')
      ? undefined
      : await parts?.find('index');
    context.job.spendNodes(16 * inner.length);
    for (const member of labels ? [labels, ...inner] : inner)
      columns.push({ ...member, key: `${key}.${member.key}` });
  }
  return columns;
}

function isEmpty(value: unknown): boolean {
  if (value instanceof NDArray) return value.size === 0;
  return isPlainObject(value) ? Object.keys(value).length === 0 : (value ?? '') === '';
}

/** MATLAB's `Properties` that are set. Each of `sources` is a name, and where its value is. */
async function attributesOf(
  sources: readonly (readonly [name: string, fields: Fields, field?: string])[],
): Promise<Record<string, unknown>> {
  const attrs: Record<string, unknown> = {};
  for (const [name, fields, field = name] of sources) {
    const isTexts = /^(Variable(Units|Descriptions|Continuity)|DimensionNames)$/.test(name);
    const value = isTexts ? new NDArray(await fields.texts(field)) : await fields.value(field);
    const isDefault = isTexts && /^(Row|Time),Variables$/.test(String((value as NDArray).data));
    if (!isEmpty(value) && !isDefault) attrs[name] = value;
  }
  return attrs;
}

async function rowCount(fields: Fields, name: string): Promise<number> {
  const count = await fields.scalar(name);
  return Number.isSafeInteger(count) ? (count as number) : malformed('It does not count its rows.');
}

const PROPERTIES = ['Description', 'UserData', 'CustomProps', 'VariableCustomProps'];
const OF_VARIABLES = ['Units', 'Descriptions', 'Continuity'];

export const decodeTable: ClassDecoder = async (context, fields) => {
  const length = await rowCount(fields, 'nrows');
  const properties = await fields.struct('props');
  const names = [...PROPERTIES, 'DimensionNames', ...OF_VARIABLES.map((name) => `Variable${name}`)];
  const layout: TableSources = {
    length,
    columns: await columnsOf(context, fields, await fields.texts('varnames'), length),
    attrs: () => attributesOf(names.map((name) => [name, properties])),
  };
  if ((await fields.cells('rownames')).length === 0) return tableItem(context, layout, fields.path);
  const [indexName] = await properties.texts('DimensionNames');
  const index: Member['open'] = async (path) =>
    valueItem(new NDArray(await fields.texts('rownames')), path, context.job);
  return tableItem(context, { ...layout, index, indexName }, fields.path);
};

export const decodeTimetable: ClassDecoder = async (context, fields) => {
  const length = await rowCount(fields, 'numRows');
  const properties = await fields.struct('arrayProps');
  const [indexName] = await fields.texts('dimNames');

  async function index(path: string): Promise<Item> {
    const stored = await fields.item('rowTimes');
    const isRegular = (await stored.info()).kind === 'group';
    const times = isRegular
      ? await regularTimes(context, await fields.struct('rowTimes'), length)
      : stored;
    return columnItem(context, times, length, path);
  }
  const attrs: TableSources['attrs'] = () =>
    attributesOf([
      ...PROPERTIES.map((name) => [name, name.endsWith('Props') ? fields : properties] as const),
      ['DimensionNames', fields, 'dimNames'],
      ...OF_VARIABLES.map((name) => [`Variable${name}`, fields, `var${name}`] as const),
      ['Events', fields, 'timeEvents'],
    ]);
  const columns = await columnsOf(context, fields, await fields.texts('varNames'), length);
  return tableItem(context, { length, columns, index, indexName, attrs }, fields.path);
};
