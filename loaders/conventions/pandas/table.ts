// The table format: one dataset of records, with a field for the index and for each block.
import { quote } from '../../../src/common/text.ts';
import { decodeArray } from '../../../src/core/arrays/decode.ts';
import type { FileObject } from '../../../src/core/foreign/objects.ts';
import type { Call } from '../../../src/core/store/call.ts';
import type { Values } from '../../../src/hdf5/node.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { memberValues } from '../../astropy.ts';
import { datasetIn, findObject, malformed, pickLabels, withMissing } from '../support.ts';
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
  warnOfPeriods,
} from './cells.ts';

function listIn(call: Call, object: FileObject, name: string): unknown[] {
  const list = pyAttribute(call, object, name);
  return Array.isArray(list) ? list : malformed(`Its attribute ${quote(name)} is not a list.`);
}

/** What pandas noted of one field in the attribute `info`. */
function notesOn(call: Call, group: FileObject, field: string): Record<string, unknown> {
  const info = pyAttribute(call, group, 'info');
  return (
    (info instanceof Map
      ? info.get(field)
      : (info as Record<string, unknown> | undefined)?.[field]) ?? {}
  );
}

/** The categories of a field are a series in a group of their own. */
async function categoriesOf(
  call: Call,
  group: FileObject,
  field: string,
  path: string,
): Promise<NDArray> {
  const series = await findObject(call, group, `meta/${field}/meta`);
  if (!series) return new NDArray([], [0], { dtype: 'object' });
  const { columns } = await tableFrame(call, series, path, false);
  const labels = await columns[0]?.read();
  return labels instanceof NDArray ? labels : malformed('Its categories are not an array.');
}

export async function tableFrame(
  call: Call,
  group: FileObject,
  path: string,
  mayHaveCategories = true,
): Promise<Frame> {
  const { objects } = call;
  const table = await datasetIn(call, group, 'table');
  const { type, shape } = table;
  if (type.class !== 'compound' || shape?.length !== 1) malformed('Its table is not of records.');
  const records = sharedRows<Values>((rows) =>
    rows ? objects.slice(table, [rows]) : objects.dataset(table.id),
  );
  const nanText = pyAttribute(call, group, 'nan_rep') ?? 'nan';

  const fieldRows = (field: string, kind: unknown): Rows<NDArray> => {
    const at = type.members.findIndex(({ name }) => name === field);
    if (at < 0) malformed(`Its table has no field ${quote(field)}.`);
    return sharedRows(async (rows) => {
      const array = decodeArray(memberValues(await records(rows), at), call.decoding(path));
      return ofKind(call, array, kind, path);
    });
  };
  function columnsOf(field: string): Column[] {
    const block = fieldRows(field, pyAttribute(call, table, `${field}_dtype`));
    const isCategorical =
      mayHaveCategories && pyAttribute(call, table, `${field}_meta`) === 'category';
    const categories = sharedRows(() => categoriesOf(call, group, field, path));
    return listIn(call, table, `${field}_kind`).map((label, at) => ({
      name: nameOf(label),
      async read(rows) {
        const cells = columnOf(await block(rows), at);
        if (isCategorical) return pickLabels(await categories(), cells, call);
        if (cells.dtype !== 'string') return cells;
        return withMissing(
          cells,
          Uint8Array.from(cells.data as string[], (text) => Number(text === nanText)),
        );
      },
    }));
  }

  const [axis, labels] = (listIn(call, group, 'non_index_axes')[0] ?? []) as unknown[];
  if (axis !== 1 || !Array.isArray(labels)) malformed('It is stored with its axes swapped.');
  const all = inOrder(
    labels.map(nameOf),
    listIn(call, group, 'values_cols').map(String).flatMap(columnsOf),
  );
  const levelNames = pyAttribute(call, group, 'levels');
  if (Array.isArray(levelNames)) {
    // The levels of such an index are stored as columns.
    const names = levelNames.map(nameOf);
    const levels = inOrder(
      names,
      all.filter(({ name }) => names.includes(name)),
    );
    return { length: shape[0], levels, columns: all.filter((column) => !levels.includes(column)) };
  }
  const kind = pyAttribute(call, table, 'index_kind');
  const { index_name: name, freq } = notesOn(call, group, 'index');
  if (freq && kind === 'integer') warnOfPeriods(call, path);
  return {
    length: shape[0],
    columns: all,
    levels: [{ name: nameOf(name ?? ''), read: fieldRows('index', kind) }],
  };
}
