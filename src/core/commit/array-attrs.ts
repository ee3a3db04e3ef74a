import type { Edit } from '../../hdf5/engine.ts';
import type { Attribute, Node } from '../../hdf5/node.ts';
import { findAttribute } from '../../hdf5/node.ts';
import { NDArray } from '../../values/ndarray.ts';
import { idOf } from '../file/objects.ts';
import { linkedNode } from '../format/children.ts';
import { ATTR, EXTRAS_LINK, isFormatAttribute, VALUE_LINK } from '../format/names.ts';
import { extraReference } from '../format/references.ts';
import type { ReadContext } from '../items/context.ts';
import { graftEdits } from './graft.ts';
import type { Located, ObjectPath } from './locate.ts';
import type { Dump } from './new-array.ts';

/** Whether the dumper makes an attribute of an NDArray's node from the array's `attrs`. */
function comesFromAttrs({ name }: Attribute): boolean {
  return !isFormatAttribute(name) || name === ATTR.extra || name === ATTR.attrsOrder;
}

/** The dumper stores the `attrs` of an empty array, and those take the place of the stored ones. */
export async function arrayAttributeEdits(
  context: ReadContext,
  { item, id, path }: Located,
  entry: ObjectPath,
  changed: Readonly<Record<string, unknown>>,
  dump: Dump,
): Promise<Edit[]> {
  const { objects } = context;
  const header = await objects.header(id);
  const group = await objects.header(entry.id);
  const inherited = (name: string): boolean => !!item.entry && !!findAttribute(group, name);
  const own = Object.entries(await item.attrs()).filter(
    ([name]) => !inherited(name) || findAttribute(header, name),
  );
  const merged = Object.entries({ ...Object.fromEntries(own), ...changed });
  const attrs = Object.fromEntries(merged.filter(([, value]) => value !== undefined));
  const { enum: names } = await item.info();
  const fresh = dump(
    Object.assign(new NDArray(new Int32Array(0), [0], { attrs }), names && { enum: names }),
  );
  const node = linkedNode(fresh, VALUE_LINK) as Node;

  const edits = extraReference(node) ? await graftEdits(context, entry, fresh) : [];
  const removedAttrs = header.attrs.filter(comesFromAttrs).map(({ name }) => name);
  edits.push({
    kind: 'update',
    path,
    attrs: node.attrs.filter(comesFromAttrs),
    removedAttrs,
    links: [],
  });
  const stale = Object.keys(changed).filter(inherited);
  if (stale.length > 0)
    edits.push({ kind: 'update', path: entry.path, attrs: [], removedAttrs: stale, links: [] });

  const oldExtra = extraReference(header)?.id;
  const extras = oldExtra ? await objects.link(entry.id, EXTRAS_LINK) : undefined;
  const old = extras && (await objects.links(idOf(extras))).find((link) => link.id === oldExtra);
  if (old)
    edits.push({
      kind: 'update',
      path: [...entry.path, EXTRAS_LINK],
      attrs: [],
      links: [{ name: old.name }],
    });
  return edits;
}
