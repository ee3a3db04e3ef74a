// The names that hickle 5 gives to attributes and links, and those that we add (docs/contributing/format.md).
import { hasLoneSurrogate } from '../../common/text.ts';

export const ATTR = {
  /** On an entry: the release of hickle whose format it has. */
  hickleVersion: 'HICKLE_VERSION',
  pythonVersion: 'HICKLE_PYTHON_VERSION',
  /** On an entry, and on the root of every file that we write: our own format version. */
  format: 'HICKLE_TS_FORMAT',
  /** On a value: a reference to its row in the types table. */
  type: 'type',
  /** On a row of the types table: what Python's hickle reads the value as, and what we do. */
  baseType: 'base_type',
  jsType: 'js_type',
  /** On a member of a dict. */
  keyIndex: 'key_idx',
  keyType: 'key_base_type',
  /** On an item of a list, and on the list. */
  itemIndex: 'item_index',
  itemCount: 'num_items',
  /** On a value: a reference to its `extra`. */
  extra: 'js_extra',
  /** On an array: its NumPy dtype. */
  dtype: 'np_dtype',
  /** On an NDArray: the order of its `attrs`, and the fields of its records that are bigints. */
  attrsOrder: 'js_attrs_order',
  bigints: 'js_bigints',
  /** On characters: `str` or `bytes`. */
  stringType: 'str_type',
} as const;

/** The attributes that say where a child stands in its parent. */
export const POSITION_ATTRIBUTES: readonly string[] = [ATTR.keyIndex, ATTR.keyType, ATTR.itemIndex];

/** The attributes that the dumper writes on a value's node, and that no loader may. */
export const DUMPER_ATTRIBUTES: ReadonlySet<string> = new Set([
  ...POSITION_ATTRIBUTES,
  ATTR.type,
  ATTR.baseType,
  ATTR.itemCount,
  ATTR.extra,
]);

/** Whether an attribute of a value belongs to the format, and not to the user. */
export function isFormatAttribute(name: string): boolean {
  return (
    DUMPER_ATTRIBUTES.has(name) ||
    name === ATTR.dtype ||
    name === ATTR.stringType ||
    /^js_/.test(name)
  );
}

/** The same for an attribute of an entry's group. */
export function isEntryAttribute(name: string): boolean {
  return /^(HICKLE_|OPTION_)/.test(name);
}

export const VALUE_LINK = 'data';
export const TABLE_LINK = 'hickle_types_table';
export const EXTRAS_LINK = 'hickle_ts_extras';
/** The links that make up an entry. Any other link of its group is a neighbour. */
export const ENTRY_LINKS: ReadonlySet<string> = new Set([VALUE_LINK, TABLE_LINK, EXTRAS_LINK]);

/** The link name of a list's item, or of a dict's member that is stored as a pair. */
export function itemName(index: number): string {
  return `data${index}`;
}

export function indexOfItemName(name: string): number | undefined {
  return /^data\d+$/.test(name) ? Number(name.slice(4)) : undefined;
}

/** Whether HDF5 can hold a link of this name. */
export function isLinkName(name: string): boolean {
  return name !== '' && name !== '.' && !/[/\0]/.test(name) && !hasLoneSurrogate(name);
}
