// A dimension is an HDF5 dimension scale, to which each variable on it refers.

import { numberAttribute, textAttribute } from '../../../src/core/arrays/attributes.ts';
import { decodeItems } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject, FileObject } from '../../../src/core/file/objects.ts';
import { attachedScale, isBareDimension } from '../../../src/core/file/scales.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { runInLanes } from '../../../src/hdf5/chunks/lanes.ts';
import type { DataType } from '../../../src/hdf5/datatype.ts';
import { findAttribute, type Reference } from '../../../src/hdf5/node.ts';
import { HEADERS_AT_ONCE, readableHeader } from './recognise.ts';

export interface Dimension {
  readonly name: string;
  /** On an unlimited dimension, this can be more than a variable has stored. */
  readonly length: number;
  /** Whether it only counts the characters of strings. */
  readonly isOfCharacters: boolean;
}

const AS_IDS = { reference: ({ id }: Reference): unknown => id };
const known = new WeakMap<ReadContext, Map<number, Dimension>>();
/** For each file, the group in which each member was found. */
const parents = new WeakMap<object, Map<number, number>>();

/** Spares a search of all groups for the way to a variable or the name of its dimension. */
export function rememberParent({ objects }: ReadContext, id: number, groupId: number): void {
  const ofFile = parents.get(objects.file) ?? new Map<number, number>();
  parents.set(objects.file, ofFile.set(id, groupId));
}

/** The groups through which a variable was reached, from its own upwards. */
function knownGroupsAbove({ objects }: ReadContext, variable: FileObject): number[] {
  const ofFile = parents.get(objects.file);
  const groups = new Set([variable.id]);
  for (const id of groups) if (id !== objects.rootId) groups.add(ofFile?.get(id) ?? id);
  return [...groups].slice(1);
}

async function nameOfScale(context: ReadContext, id: number, user: FileObject): Promise<string> {
  const { objects } = context;
  // The search for a path starts at the root.
  for (const group of knownGroupsAbove(context, user).filter((each) => each !== objects.rootId)) {
    for (const link of objects.file.knownLinks(group)?.values() ?? (await objects.links(group))) {
      if (link.id === id && !link.symlink) return link.name;
    }
  }
  return (await objects.pathOf(id))?.split('/').at(-1) ?? '';
}

export function isCharacters(type: DataType): boolean {
  return type.class === 'string' && type.size === 1;
}

/** The variables on a dimension in any order, each with the axis that runs along it. */
async function usersOf(
  context: ReadContext,
  scale: FileObject,
): Promise<[DatasetObject, number][]> {
  const list = findAttribute(scale, 'REFERENCE_LIST');
  const users: [DatasetObject, number][] = [];
  await runInLanes(
    list && !list.error ? decodeItems(list, AS_IDS) : [],
    HEADERS_AT_ONCE,
    async (record) => {
      const [id, axis] = Object.values(record as object) as number[];
      // Early releases of netCDF left null references in this list.
      const user = await readableHeader(context, id);
      if (user?.kind === 'dataset') users.push([user, axis]);
    },
  );
  return users;
}

async function readDimension(
  context: ReadContext,
  id: number,
  variable: DatasetObject,
): Promise<Dimension> {
  const scale = await context.objects.file.header(id, context.job);
  const name = await nameOfScale(context, id, variable);
  if (scale.kind !== 'dataset') return { name, length: 0, isOfCharacters: false };
  const isUnlimited = scale.maxShape?.[0] === Number.POSITIVE_INFINITY;
  const mayBeOfCharacters = isBareDimension(scale) && isCharacters(variable.type);
  const users = isUnlimited || mayBeOfCharacters ? await usersOf(context, scale) : [];
  const lengths = users.map(([user, axis]) => (isUnlimited ? (user.shape?.[axis] ?? 0) : 0));
  const isLast = ([user, axis]: (typeof users)[number]): boolean =>
    isCharacters(user.type) && axis + 1 === user.shape?.length;
  return {
    name,
    length: lengths.reduce((most, length) => Math.max(most, length), scale.shape?.[0] ?? 0),
    isOfCharacters: mayBeOfCharacters && users.every(isLast),
  };
}

/** The ids of the groups that hold a variable, from its own to the root. */
export async function groupsAbove(context: ReadContext, variable: FileObject): Promise<number[]> {
  const { objects } = context;
  const walked = knownGroupsAbove(context, variable);
  if (walked.at(-1) === objects.rootId) return walked;
  const groups = [objects.rootId];
  for (const name of (await objects.pathOf(variable.id))?.split('/').slice(1, -1) ?? []) {
    groups.unshift((await objects.link(groups[0], name))?.id ?? objects.rootId);
  }
  return groups;
}

/** The scale with this netCDF id, in the group of the variable or one above it. */
async function scaleWithId(
  context: ReadContext,
  variable: FileObject,
  dimensionId: unknown,
): Promise<number | undefined> {
  const { objects } = context;
  for (const group of await groupsAbove(context, variable)) {
    for (const { id } of await objects.links(group)) {
      const object = await readableHeader(context, id);
      const isScale = object && textAttribute(object, 'CLASS') === 'DIMENSION_SCALE';
      if (isScale && numberAttribute(object, '_Netcdf4Dimid') === dimensionId) return id;
    }
  }
  return undefined;
}

async function scaleOf(
  context: ReadContext,
  variable: DatasetObject,
  axis: number,
): Promise<number | undefined> {
  if (findAttribute(variable, 'DIMENSION_LIST')) return attachedScale(variable, axis);
  if (textAttribute(variable, 'CLASS') !== 'DIMENSION_SCALE') return undefined;
  if (axis === 0) return variable.id;
  // A scale cannot have scales, so a coordinate of several axes lists netCDF's own ids.
  const ids = findAttribute(variable, '_Netcdf4Coordinates');
  return ids && scaleWithId(context, variable, decodeItems(ids)[axis]);
}

/** The dimension of each axis, or undefined when one of them has none. */
export async function dimensionsOf(
  context: ReadContext,
  variable: DatasetObject,
): Promise<Dimension[] | undefined> {
  const cache = known.get(context) ?? new Map<number, Dimension>();
  known.set(context, cache);
  const dimensions = [];
  for (const axis of (variable.shape ?? []).keys()) {
    const id = await scaleOf(context, variable, axis);
    if (!id) return undefined;
    const dimension = cache.get(id) ?? (await readDimension(context, id, variable));
    cache.set(id, dimension);
    dimensions.push(dimension);
  }
  return dimensions;
}
