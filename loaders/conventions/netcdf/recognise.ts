// Since 4.4.1 netCDF marks the root of its files. An older file only has marks on some variables, so
// a few of those are looked at, and only when something is read whose value depends on the answer.
import { hasCode } from '../../../src/common/errors.ts';
import { Job } from '../../../src/common/job.ts';
import { textAttribute } from '../../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../../src/core/file/objects.ts';
import { isFatal } from '../../../src/core/file/objects.ts';
import { attachedScale, isBareDimension } from '../../../src/core/file/scales.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { linkMember, linkNameOf } from '../../../src/core/items/group-item.ts';
import { deferredItem, type Item, type Members, NO_MEMBERS } from '../../../src/core/items/item.ts';
import type { StoredLink } from '../../../src/hdf5/engine.ts';
import { findAttribute } from '../../../src/hdf5/node.ts';
import type { Verdict } from '../format.ts';

/** How many objects are looked at. */
const SAMPLE_SIZE = 8;
/** A larger group is only listed for this if it is the root, and the answer is needed. */
const MAX_LINKS = 2000;
/** So that a remote file takes a round trip for many objects, and not for each. */
export const HEADERS_AT_ONCE = 256;

const PACKING = /^(_FillValue|missing_value|scale_factor|add_offset|valid_(range|min|max))$/;
/** A pattern for the attributes of a variable that are looked at here. */
export const NETCDF_MARK: string = `^_Netcdf4|^(NAME|DIMENSION_LIST|REFERENCE_LIST)$|${PACKING.source}`;

/** For each file, whether it is netCDF, or that its root was too large to look at in passing. */
const answers = new WeakMap<object, boolean | 'large'>();

function hasScales(object: FileObject): boolean {
  return object.attrs.some(({ name }) => /^(DIMENSION|REFERENCE)_LIST$/.test(name));
}

/** netCDF stores a number as a list of one, where h5py stores a scalar. */
function hasListedPacking({ attrs }: FileObject): boolean {
  return attrs.some(({ name, shape }) => shape?.length === 1 && PACKING.test(name));
}

function hasOwnMark(object: FileObject): boolean {
  return (
    object.attrs.some(({ name }) => name.startsWith('_Netcdf4')) ||
    isBareDimension(object) ||
    (hasScales(object) && hasListedPacking(object))
  );
}

/** Undefined for what cannot be read, which is reported when it is opened. */
export async function readableHeader(
  context: ReadContext,
  id: number | undefined,
): Promise<FileObject | undefined> {
  try {
    return id ? await context.objects.header(id) : undefined;
  } catch (error) {
    if (isFatal(error)) throw error;
    return undefined;
  }
}

async function isMarked(context: ReadContext, object: FileObject): Promise<boolean> {
  if (object.kind !== 'dataset') return false;
  if (hasOwnMark(object)) return true;
  const scale = await readableHeader(context, attachedScale(object, 0));
  return scale !== undefined && hasOwnMark(scale);
}

/** Undefined if there are more than `most`. */
async function linksUpTo(
  { objects, job }: ReadContext,
  id: number,
  most: number,
): Promise<StoredLink[] | undefined> {
  try {
    const bounded = new Job({ limits: { nodes: most }, signal: job.signal });
    if (job.isScattered) bounded.expectPlaces(most);
    return await objects.file.reader.links(id, bounded);
  } catch (error) {
    if (hasCode(error, 'LIMIT_EXCEEDED')) return undefined;
    if (isFatal(error)) throw error;
    return [];
  }
}

/** Looks at the first and last members of the root, and into groups until it meets a dataset. */
async function sampleIsMarked(context: ReadContext, isNeeded: boolean): Promise<boolean | 'large'> {
  const { rootId } = context.objects;
  const groups = [rootId];
  let left = 2 * SAMPLE_SIZE;
  for (const group of groups) {
    const most = isNeeded && group === rootId ? context.job.limits.nodes : MAX_LINKS;
    const all = await linksUpTo(context, group, most);
    if (!all && group === rootId) return 'large';
    const links = (all ?? []).filter(({ symlink }) => !symlink);
    links.splice(SAMPLE_SIZE / 2, links.length - SAMPLE_SIZE);
    const headers = await Promise.all(links.map(({ id }) => readableHeader(context, id)));
    const objects = headers.filter((object) => object !== undefined);
    for (const object of objects) if (await isMarked(context, object)) return true;
    left -= objects.length + 1;
    if (left <= 0 || objects.some(({ kind }) => kind === 'dataset')) break;
    groups.push(...objects.filter(({ kind }) => kind === 'group').map(({ id }) => id));
  }
  return false;
}

/** `isNeeded` where numbers depend on the answer, or the root is to be listed anyway. */
async function isOldFile(context: ReadContext, isNeeded: boolean): Promise<boolean> {
  const { file } = context.objects;
  const known = answers.get(file);
  if (known === undefined || (known === 'large' && isNeeded)) {
    const answer = await sampleIsMarked(context, isNeeded);
    // Another call may have found the answer meanwhile.
    if (answer !== 'large' || !answers.has(file)) answers.set(file, answer);
  }
  return answers.get(file) === true;
}

/** Whether an object is known to be netCDF's. For a group of an older file, see `undecidedGroup`. */
export function isNetcdf(context: ReadContext, object: FileObject, root: FileObject): Verdict {
  if (findAttribute(root, '_NCProperties') || findAttribute(root, '_nc3_strict')) return true;
  if (/\b(CF-\d|COARDS\b)/.test(textAttribute(root, 'Conventions') ?? '')) return true;
  if (object.kind !== 'dataset') return false;
  if (answers.get(context.objects.file) === true || hasOwnMark(object)) return true;
  // A variable has dimensions unless it is a scalar.
  const mayBeScalar = object.shape?.length === 0 && hasListedPacking(object);
  if (!mayBeScalar && !hasScales(object)) return false;
  return async () =>
    (await isMarked(context, object)) || context.job.scattered(() => isOldFile(context, true));
}

/** Whether the file has been found not to be an older one of netCDF. */
export function isDecidedAgainst({ objects }: ReadContext): boolean {
  return answers.get(objects.file) === false;
}

/** A group that is `decoded` if the file proves to be netCDF. A path through it does not ask. */
export function undecidedGroup(
  context: ReadContext,
  raw: Item,
  decoded: () => Promise<Item>,
): Item {
  const decided = (isNeeded: boolean): Item =>
    deferredItem(raw.path, async () => ((await isOldFile(context, isNeeded)) ? decoded() : raw));
  const item = decided(raw.identity === context.objects.rootId);
  const decidedParts = async (): Promise<Members> => (await item.members?.()) ?? NO_MEMBERS;
  const parts: Members = {
    list: async (limit) => (await decidedParts()).list(limit),
    async find(step) {
      const name = linkNameOf(step);
      const link = name && (await context.objects.link(raw.identity as number, name));
      if (!link) return undefined;
      const object = await readableHeader(context, link.id);
      if (!object || !isBareDimension(object)) return linkMember(context, link);
      answers.set(context.objects.file, true);
      return (await decidedParts()).find(step);
    },
  };
  const attrs: Item['attrs'] = () => decided(false).attrs();
  return { ...item, attrs, identity: raw.identity, members: async () => parts };
}
