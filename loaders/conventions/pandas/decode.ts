// pandas' HDFStore: the group of a DataFrame or Series names its format in `pandas_type`.
import { quote } from '../../../src/common/text.ts';
import type { FileObject } from '../../../src/core/file/objects.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { tableItem } from '../../../src/core/items/table-item.ts';
import { columnAxisAttrs } from '../../../src/values/columns.ts';
import type { Decoder } from '../format.ts';
import { withOtherLinks } from '../items.ts';
import { pyAttributes, SYSTEM_ATTRIBUTE } from '../pytables.ts';
import { pyAttribute } from '../pytables-pickles.ts';
import { findObject, unsupported } from '../support.ts';
import type { Frame } from './cells.ts';
import { tableSourcesOf } from './cells.ts';
import { fixedFrame, fixedSeries } from './fixed.ts';
import { tableFrame } from './table.ts';

interface PandasFormat {
  read(context: ReadContext, group: FileObject, path: string): Promise<Frame>;
  /** The names of pandas' own links and attributes. Any others are a user's. */
  readonly links: RegExp;
  readonly attributes: RegExp;
}

const TABLE: PandasFormat = {
  read: tableFrame,
  links: /^(_i_)?table$/,
  attributes: /^(table_type|(index|values)_cols|non_index_axes|data_columns|nan_rep|levels|info)$/,
};

const FORMATS = new Map<string, PandasFormat>([
  [
    'frame',
    {
      read: fixedFrame,
      links: /^((axis[01]|block\d+_items)(_(level|label)\d+)?|block\d+_values)$/,
      attributes: /^(ndim|nblocks|(axis[01]|block\d+_items)_(variety|nlevels))$/,
    },
  ],
  [
    'series',
    {
      read: fixedSeries,
      links: /^(index(_(level|label)\d+)?|values)$/,
      attributes: /^(name|index_(variety|nlevels))$/,
    },
  ],
  ['frame_table', TABLE],
  ['series_table', TABLE],
]);

const COMMON_ATTRIBUTES = /^(pandas_(type|version)|encoding|errors)$/;

/** Whether a value lists only fields of the table. */
function isOfFields(context: ReadContext, group: FileObject, names: unknown): boolean {
  const fields = pyAttribute(context, group, 'values_cols');
  return (
    Array.isArray(fields) && Array.isArray(names) && names.every((name) => fields.includes(name))
  );
}

/** A table keeps the categories of its fields in the group `meta`, but a user's key may be that too. */
async function hasOwnMeta(context: ReadContext, group: FileObject): Promise<boolean> {
  const meta = await findObject(context, group, 'meta');
  if (meta?.kind !== 'group') return false;
  const names = (await context.objects.links(meta.id)).map(({ name }) => name);
  return names.length > 0 && isOfFields(context, group, names);
}

export const decodePandas: Decoder = async (context, group, path) => {
  const name = String(pyAttribute(context, group, 'pandas_type'));
  const format = FORMATS.get(name) ?? unsupported(`Its format ${quote(name)} is not known.`);

  function isOwnAttribute(key: string): boolean {
    if (key === 'TITLE') return !pyAttribute(context, group, key);
    // Older releases of pandas list the fields that have categories under this name.
    if (key === 'metadata') return isOfFields(context, group, pyAttribute(context, group, key));
    return [SYSTEM_ATTRIBUTE, COMMON_ATTRIBUTES, format.attributes].some((own) => own.test(key));
  }
  const frame = await format.read(context, group, path);
  const attrs = async (): Promise<Record<string, unknown>> => ({
    ...columnAxisAttrs(frame.columnLevels ?? []),
    ...(await pyAttributes(context, group, path, isOwnAttribute)),
  });
  const sources = tableSourcesOf(context, frame, path);
  const hasMeta = format === TABLE && (await hasOwnMeta(context, group));
  const isPart = (link: string): boolean => format.links.test(link) || (hasMeta && link === 'meta');
  return withOtherLinks(context, tableItem(context, { ...sources, attrs }, path), group, isPart);
};
