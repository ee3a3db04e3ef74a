// Finds the HDF5 object behind a location, which can lead into an entry.
import { HickleError } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { hasReferences } from '../../hdf5/datatype.ts';
import { findAttribute } from '../../hdf5/node.ts';
import { splitGroupPath } from '../file/group-path.ts';
import { nameOfKey } from '../format/keys.ts';
import { itemName, VALUE_LINK } from '../format/names.ts';
import { CURRENT_GENERATION } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import { type Item, identityOf } from '../items/item.ts';
import { itemAt } from '../store/location.ts';
import { olderFormat, refusal } from './change.ts';
import type { StoredArray } from './known-arrays.ts';

export interface ObjectPath {
  readonly id: number;
  /** Link names from the root. */
  readonly path: readonly string[];
}

export interface Located extends ObjectPath {
  readonly item: Item;
  /** The group of the entry whose value it is, or is a part of. */
  readonly entry: ObjectPath | undefined;
}

/** The object that holds the value at `steps`, which start from the group at `root`. */
export async function locateObject(
  context: ReadContext,
  root: readonly string[],
  steps: readonly unknown[],
  place: string,
): Promise<Located> {
  const items: Item[] = [];
  for (let depth = 0; depth <= steps.length; depth++) {
    items.push(await itemAt(context, root.join('/'), steps.slice(0, depth)));
  }
  let here: ObjectPath = { id: items[0].identity as number, path: root };
  let entry: ObjectPath | undefined;
  // The group that holds the neighbours of an entry is not that of its value.
  let outer = here;
  for (const [depth, item] of items.entries()) {
    if (typeof item.identity !== 'number') {
      throw refusal(
        `${place} is a part of a value that is stored in one piece. Replace that value.`,
      );
    }
    if (depth > 0) {
      const step = steps[depth - 1];
      const isNeighbour = await items[depth - 1].entry?.neighbours.find(step);
      if (isNeighbour) entry = undefined;
      here = await descend(context, isNeighbour ? outer : here, item.identity, linkNamesFor(step));
    }
    outer = here;
    if (!item.entry) continue;
    if (item.entry.generation < CURRENT_GENERATION) throw olderFormat(place, item.entry.generation);
    entry = here;
    here = await descend(context, here, (await identityOf(item)) as number, [VALUE_LINK]);
  }
  return { ...here, item: items[steps.length], entry };
}

function linkNamesFor(step: unknown): string[] {
  if (typeof step !== 'string' && typeof step !== 'number') return [];
  return [String(step), nameOfKey(step), itemName(Number(step))];
}

/** A shared value, or one under a key that cannot be a name, has to be searched for. */
async function descend(
  { objects }: ReadContext,
  from: ObjectPath,
  id: number,
  names: readonly string[],
): Promise<ObjectPath> {
  for (const name of names) {
    if ((await objects.link(from.id, name))?.id === id) return { id, path: [...from.path, name] };
  }
  const path = await objects.pathOf(id);
  if (path !== undefined) return { id, path: splitGroupPath(path) };
  throw new HickleError(
    'UNSUPPORTED',
    'No link in this file leads to the object, so it cannot change.',
  );
}

/** Attributes that make a convention load other numbers or axes than those that are stored. */
const DECODING_ATTRIBUTES = ['scale_factor', 'add_offset', 'MATLAB_class'];

/** The array at a location. `purpose` ends the message when something else is there. */
export async function arrayOf(
  { objects, job }: ReadContext,
  { id, path, item, entry }: Located,
  place: string,
  purpose: string,
  isRaw: boolean,
): Promise<StoredArray> {
  const header = await objects.file.header(id, job);
  const info = await item.info();
  const isArray = !entry || (info.kind === 'array' && /NDArray|\dArray$/.test(info.type));
  if (!isArray || (header.kind !== 'dataset' && !entry)) {
    throw refusal(
      `${place} is a ${printable(info.type)}, not a TypedArray or an NDArray, so it ${purpose}.`,
    );
  }
  if (header.kind !== 'dataset' || !header.shape || hasReferences(header.type)) {
    throw refusal(`${place} is not stored as one array of values, so it ${purpose}.`);
  }
  const decoding =
    entry || isRaw ? undefined : DECODING_ATTRIBUTES.find((name) => findAttribute(header, name));
  if (decoding) {
    throw refusal(
      `${place} has the attribute ${decoding}, so it loads as other elements than it stores. ` +
        'To change the stored ones, open the file with raw: true.',
    );
  }
  const { type, shape, chunks, filters } = header;
  const kinds = { isEntry: !!item.entry, isChunked: !!chunks, isFiltered: filters.length > 0 };
  return { path, type, shape, dtype: info.dtype, enum: info.enum, ...kinds };
}
