// `update` in an ordinary HDF5 group.

import { hasCode } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { hasReferences } from '../../hdf5/datatype.ts';
import type { Edit } from '../../hdf5/engine.ts';
import { findAttribute, type Node } from '../../hdf5/node.ts';
import { decodeElement } from '../arrays/decode.ts';
import { checkGroupName } from '../file/group-path.ts';
import type { FileObject } from '../file/objects.ts';
import type { ReadContext } from '../items/context.ts';
import { contentOf } from '../write/write-file.ts';
import { refusal } from './change.ts';
import { encodeAs } from './fit.ts';
import { locateObject } from './locate.ts';
import { plainEdits } from './plain.ts';
import { takeElements } from './take-elements.ts';
import { copyOf, keepFilters, type Update } from './update-value.ts';

/** Attributes that say how the old elements or members are to be read, or that tie it to scales. */
const OF_THE_CONTENT =
  /^(_|MATLAB_|DIMENSION_|(scale_factor|add_offset|missing_value|CLASS|NAME|REFERENCE_LIST|encoding-(type|version))$)/;

/** A number keeps the type of the one that it replaces, where that holds it exactly. */
function keepType(old: FileObject, node: Node, job: Job, place: string): void {
  if (
    old.kind !== 'dataset' ||
    node.kind !== 'dataset' ||
    old.shape?.length !== 0 ||
    node.shape?.length !== 0
  )
    return;
  if (![old, node].every(({ type }) => type.class === 'integer' || type.class === 'float')) return;
  const value = decodeElement(node.type, node.data, 0);
  try {
    const data = encodeAs(old.type, takeElements(value), place);
    if (Object.is(decodeElement(old.type, data, 0), value))
      return void Object.assign(node, { type: old.type, data });
  } catch (error) {
    if (!hasCode(error, 'INVALID_ARGUMENT', 'UNSUPPORTED', 'UNSUPPORTED_VALUE')) throw error;
  }
  job.warn('INEXACT', `The type of ${place} cannot hold ${value}, so it was changed.`);
}

/** The attributes of the replaced object stay, unless they describe its content. */
function keepAttributes(old: FileObject, node: Node, job: Job, place: string): void {
  for (const attribute of old.attrs.filter(({ name }) => !findAttribute(node, name))) {
    const { name, type, error } = attribute;
    if (!error && !hasReferences(type) && !OF_THE_CONTENT.test(name))
      node.attrs = [...node.attrs, attribute];
    else if (!/^(_Netcdf4|DIMENSION_|REFERENCE_LIST$|CLASS$|NAME$)/.test(name)) {
      job.warn('SKIPPED', `The attribute ${quote(name)} of ${place} went with its old value.`);
    }
  }
}

export async function plainUpdate(
  context: ReadContext,
  update: Update,
  place: string,
): Promise<Edit[]> {
  const { objects, job } = context;
  const { root, steps, takenPlain, dump } = update;
  const step = steps.at(-1);
  if (typeof step !== 'string' && typeof step !== 'number')
    throw refusal(`${place} does not name a member of a group.`);
  const name = String(step);
  checkGroupName(name);
  const parent = await locateObject(context, root, steps.slice(0, -1), place);
  // The neighbour of an entry is linked beside the entry's value.
  const group = parent.entry ?? parent;
  if ((await objects.header(group.id)).kind !== 'group') {
    throw refusal(`${place} is not in a group. To change a part of an array, use write.`);
  }
  const link = await objects.link(group.id, name);
  const names = [...group.path, name];
  const node = contentOf(takenPlain ?? dump(await copyOf(context, update), 'plain'), names, job);
  if (link?.id !== undefined) {
    const old = await objects.header(link.id);
    keepType(old, node, job, place);
    keepAttributes(old, node, job, place);
    if (!update.hasFilters) await keepFilters(context, node, link.id);
  }
  return plainEdits(context, names, node, link !== undefined);
}
