// pandas' HDFStore: the group of a DataFrame or Series names its format in `pandas_type`.
import { quote } from '../../../src/common/text.ts';
import { decodeAttributes } from '../../../src/core/items/attrs.ts';
import { tableItem } from '../../../src/core/items/table-item.ts';
import type { Decoder } from '../format.ts';
import { malformed } from '../support.ts';
import { pyAttribute, tableSourcesOf } from './cells.ts';
import { fixedFrame, fixedSeries } from './fixed.ts';
import { tableFrame } from './table.ts';

const FORMATS = new Map([
  ['frame', fixedFrame],
  ['series', fixedSeries],
  ['frame_table', tableFrame],
  ['series_table', tableFrame],
]);

const BOOKKEEPING = new RegExp(
  '^(CLASS|TITLE|VERSION|FILTERS|PYTABLES_\\w+|pandas_(type|version)|encoding|errors|ndim|nblocks|name|' +
    '\\w+_(variety|nlevels)|table_type|(index|values)_cols|non_index_axes|data_columns|nan_rep|' +
    'levels|info|metadata)$',
);

export const decodePandas: Decoder = async (context, group, path) => {
  const format = String(pyAttribute(context, group, 'pandas_type'));
  const encoding = String(pyAttribute(context, group, 'encoding') ?? 'utf-8');
  if (!/^(utf-?8|(us-)?ascii|latin-?1|iso-?8859-1)$/i.test(encoding)) {
    malformed(`Its text is in the encoding ${quote(encoding)}.`);
  }
  const read = FORMATS.get(format) ?? malformed(`Its format ${quote(format)} is not known.`);
  const attrs = async (): Promise<Record<string, unknown>> =>
    decodeAttributes(context, group, path, (name) => BOOKKEEPING.test(name));
  return tableItem(
    context,
    { ...tableSourcesOf(context, await read(context, group, path)), attrs },
    path,
  );
};
