// The table format: one dataset of records, with a field for the index and for each block.
import { quote } from '../../../src/common/text.ts';
import type { FileObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { DatasetHeader } from '../../../src/hdf5/engine.ts';
import { fieldOf } from '../../../src/hdf5/fields.ts';
import type { Values } from '../../../src/hdf5/node.ts';
import { isKind, type Py, PyObject, partOf, textOf } from '../../../src/pickle/graph.ts';
import { frequencyNameOf } from '../../../src/pickle/known/frequencies.ts';
import { kindOfCall } from '../../../src/pickle/known/rebuilder.ts';
import { zoneNameOf } from '../../../src/pickle/known/zones.ts';
import { pickLabels, withMissing } from '../../../src/values/columns.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { parsedAttribute, pyAttribute } from '../pytables-pickles.ts';
import { datasetIn, findObject, malformed, unsupported } from '../support.ts';
import {
  cachedRows,
  columnOf,
  decodeCells,
  type Frame,
  inOrder,
  keyOf,
  type LazyColumn,
  nameOf,
  ofKind,
  type RowReader,
  warnOfPeriods,
} from './cells.ts';

function listIn(context: ReadContext, object: FileObject, name: string): unknown[] {
  const list = pyAttribute(context, object, name);
  return Array.isArray(list) ? list : malformed(`Its attribute ${quote(name)} is not a list.`);
}

/** What pandas noted of one field in the attribute `info`. */
function notesOn(
  context: ReadContext,
  group: FileObject,
  field: string | number,
): Record<string, unknown> {
  const info = pyAttribute(context, group, 'info');
  return (
    (info instanceof Map
      ? info.get(field)
      : (info as Record<string, unknown> | undefined)?.[field]) ?? {}
  );
}

/** For each field, the zone and frequency of its times, and whether its categories have an order. */
function fieldAttributes(context: ReadContext, group: FileObject): Map<unknown, object> {
  const info = parsedAttribute(context, group, 'info');
  const items = isKind(info, 'dict') ? info.items : [];
  const found = new Map<unknown, object>();
  for (let at = 0; at < items.length; at += 2) {
    const tz = zoneNameOf(partOf(items[at + 1], 'tz'));
    const freq = frequencyNameOf(partOf(items[at + 1], 'freq'));
    const ordered = partOf(items[at + 1], 'ordered') === true;
    found.set(textOf(items[at]), {
      ...(tz && { tz }),
      ...(freq && { freq }),
      ...(ordered && { ordered }),
    });
  }
  return found;
}

/** The labels of the columns are pickled one by one, so each time among them has its own zone. */
function labelZone(context: ReadContext, group: FileObject, level: number): string | undefined {
  const at = (py: Py | undefined, position: number): Py | undefined =>
    py instanceof PyObject ? py.items[position] : undefined;
  const first = at(at(at(parsedAttribute(context, group, 'non_index_axes'), 0), 1), 0);
  const label = isKind(first, 'tuple') ? first.items[level] : first;
  return kindOfCall(label) === 'pandas._unpickle_timestamp' ? zoneNameOf(at(label, 2)) : undefined;
}

/** The categories of a field, with the zone of their times, are a series in a group of their own. */
async function categoriesOf(
  context: ReadContext,
  group: FileObject,
  field: string,
  path: string,
): Promise<{ categories: NDArray }> {
  const series = await findObject(context, group, `meta/${field}/meta`);
  if (!series) return { categories: new NDArray([], [0], { dtype: 'object' }) };
  const { columns } = await tableFrame(context, series, path, false);
  const categories = await columns[0]?.read();
  if (!(categories instanceof NDArray)) malformed('Its categories are not an array.');
  return { ...(await columns[0].attrs?.()), categories };
}

export async function tableFrame(
  context: ReadContext,
  group: FileObject,
  path: string,
  mayHaveCategories = true,
): Promise<Frame> {
  const { objects } = context;
  const table = await datasetIn(context, group, 'table');
  const { type, shape } = table;
  if (type.class !== 'compound' || shape?.length !== 1) malformed('Its table is not of records.');
  const records = cachedRows<Values>((rows) =>
    rows ? objects.slice(table, [rows]) : objects.dataset(table.id),
  );
  const { chunks } = (await objects.file.header(table.id, context.job)) as DatasetHeader;
  const nanText = pyAttribute(context, group, 'nan_rep') ?? 'nan';

  const noted = fieldAttributes(context, group);
  const fieldRows = (field: string, kind: unknown): RowReader<NDArray> => {
    const at = type.members.findIndex(({ name }) => name === field);
    if (at < 0) malformed(`Its table has no field ${quote(field)}.`);
    return cachedRows(async (rows) => {
      const array = decodeCells(context, group, fieldOf(await records(rows), [at]), path);
      return ofKind(context, array, kind, path);
    });
  };
  function columnsOf(field: string): LazyColumn[] {
    const block = fieldRows(field, pyAttribute(context, table, `${field}_dtype`));
    const isCategorical =
      mayHaveCategories && pyAttribute(context, table, `${field}_meta`) === 'category';
    const meta = cachedRows(() => categoriesOf(context, group, field, path));
    return listIn(context, table, `${field}_kind`).map((label, at) => ({
      name: nameOf(label),
      label,
      attrs: async () => ({ ...(isCategorical && (await meta())), ...noted.get(field) }),
      async read(rows) {
        const cells = columnOf(await block(rows), at);
        if (isCategorical) return pickLabels((await meta()).categories, cells, context.job);
        if (cells.dtype !== 'string') return cells;
        return withMissing(
          cells,
          Uint8Array.from(cells.data as string[], (text) => Number(text === nanText)),
        );
      },
    }));
  }

  const [axis, labels] = (listIn(context, group, 'non_index_axes')[0] ?? []) as unknown[];
  if (axis !== 1 || !Array.isArray(labels)) unsupported('It is stored with its axes swapped.');
  const all = inOrder(labels, listIn(context, group, 'values_cols').map(String).flatMap(columnsOf));
  const { names: titles } = notesOn(context, group, axis);
  const columnLevels = (Array.isArray(titles) ? titles : []).map((title, level) => ({
    name: nameOf(title ?? ''),
    tz: labelZone(context, group, level),
  }));
  const levelNames = pyAttribute(context, group, 'levels');
  if (Array.isArray(levelNames)) {
    // The levels of such an index are stored as columns.
    const keys = levelNames.map(keyOf);
    const levels = inOrder(
      levelNames,
      all.filter(({ label }) => keys.includes(keyOf(label))),
    );
    return {
      length: shape[0],
      chunks,
      columnLevels,
      levels,
      columns: all.filter((column) => !levels.includes(column)),
    };
  }
  const kind = pyAttribute(context, table, 'index_kind');
  const { index_name: name, freq } = notesOn(context, group, 'index');
  if (freq && kind === 'integer') warnOfPeriods(context, path);
  return {
    length: shape[0],
    chunks,
    columnLevels,
    columns: all,
    levels: [
      {
        name: nameOf(name ?? ''),
        attrs: async () => ({ ...noted.get('index') }),
        read: fieldRows('index', kind),
      },
    ],
  };
}
