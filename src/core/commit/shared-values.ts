// Keeps the other uses of a shared value true when one use, or a container of it, is replaced.
import type { Edit } from '../../hdf5/engine.ts';
import { type Link, type Node, storedNode } from '../../hdf5/node.ts';
import { referenceValues } from '../arrays/attributes.ts';
import { datasetOf } from '../arrays/encode.ts';
import { idOf } from '../file/objects.ts';
import { EXTRAS_LINK, TABLE_LINK, VALUE_LINK } from '../format/names.ts';
import { isSharedValue, sharedReference } from '../format/references.ts';
import type { ReadContext } from '../items/context.ts';
import { linkEdit } from './change.ts';
import type { ObjectPath } from './locate.ts';

/** The objects under `starts` with their paths, apart from `skipped` and what only that leads to. */
async function objectsUnder(
  { objects, job }: ReadContext,
  starts: readonly ObjectPath[],
  skipped?: number,
): Promise<Map<number, readonly string[]>> {
  const found = new Map(
    starts.filter(({ id }) => id !== skipped).map(({ id, path }) => [id, path]),
  );
  for (const [id, path] of found) {
    job.checkAborted();
    if ((await objects.header(id)).kind !== 'group') continue;
    for (const { name, id: child } of await objects.links(id)) {
      if (child === undefined || child === skipped || name === TABLE_LINK || found.has(child))
        continue;
      found.set(child, [...path, name]);
    }
  }
  return found;
}

/**
 * The edits around replacing `old`. What other values refer to in it moves to the entry's extras,
 * since HDF5 frees an object that has no link. Uses of `old` itself lead to `successor`, if given.
 */
export async function sharingEdits(
  context: ReadContext,
  entry: ObjectPath,
  old: number,
  successor?: Node,
): Promise<{ before: Edit[]; after: Edit[] }> {
  const { objects } = context;
  const starts: ObjectPath[] = [];
  for (const name of [VALUE_LINK, EXTRAS_LINK]) {
    const link = await objects.link(entry.id, name);
    if (link) starts.push({ id: idOf(link), path: [...entry.path, name] });
  }
  const staying = await objectsUnder(context, starts, old);
  const links: Link[] = [];
  const after: Edit[] = [];
  // The map grows, since what is kept can refer to more of `old`.
  for (const [id, path] of staying) {
    const header = await objects.header(id);
    const target = isSharedValue(header) && sharedReference(await objects.dataset(id))?.id;
    if (!target || staying.has(target)) continue;
    if (target === old && successor) {
      after.push(linkEdit(path, datasetOf(referenceValues(successor), header.attrs)));
      continue;
    }
    const name = `shared ${target}`;
    links.push({ name, node: storedNode(target) });
    const kept = await objectsUnder(context, [
      { id: target, path: [...entry.path, EXTRAS_LINK, name] },
    ]);
    for (const [keptId, keptPath] of kept) staying.set(keptId, keptPath);
  }
  const path = [...entry.path, EXTRAS_LINK];
  return { before: links.length > 0 ? [{ kind: 'update', path, attrs: [], links }] : [], after };
}
