// Puts plain objects into a file, and keeps the dimension scales around them true.
import { NO_BYTES } from '../../common/bytes.ts';
import { isFlat } from '../../hdf5/datatype.ts';
import type { Edit } from '../../hdf5/engine.ts';
import {
  type Attribute,
  findAttribute,
  type GroupNode,
  type Link,
  type Node,
} from '../../hdf5/node.ts';
import { nestUnder, splitGroupPath } from '../file/group-path.ts';
import { attachedScale } from '../file/scales.ts';
import { isCurrentEntry } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import { hasNamedAxes, linksUnder } from '../write/scopes.ts';
import { linkEdit } from './change.ts';

/** A stored object as a node without data, and what the node had before any change. */
interface StoredObject {
  readonly node: Node;
  readonly path: readonly string[];
  readonly attrs: readonly Attribute[];
  readonly links: Set<Link>;
}

/** Every plain object of the file, with the root first. An entry stands without its members. */
async function storedObjects({ objects, job }: ReadContext): Promise<StoredObject[]> {
  const stored = new Map<number, StoredObject>();
  async function nodeOf(id: number, path: readonly string[]): Promise<Node> {
    const known = stored.get(id);
    if (known) return known.node;
    const header = await objects.file.header(id, job);
    const base = { ...header, id: undefined, storedAt: id };
    let node = { ...base, links: [] } as Node;
    if (header.kind === 'dataset') {
      const unlimited = header.maxShape?.flatMap((most, axis) => (most === Infinity ? [axis] : []));
      node = { ...base, data: NO_BYTES, chunking: { chunks: [], unlimited } } as Node;
    }
    stored.set(id, { node, path, attrs: node.attrs, links: new Set() });
    return node;
  }
  await nodeOf(objects.rootId, []);
  for (const [id, { node, path, links }] of stored) {
    if (node.kind !== 'group' || (path.length > 0 && isCurrentEntry(node))) continue;
    for (const { name, id: target, symlink } of await objects.links(id)) {
      const link = {
        name,
        symlink,
        node: symlink || !target ? node : await nodeOf(target, [...path, name]),
      };
      node.links.push(link);
      links.add(link);
    }
  }
  return [...stored.values()];
}

function changesTo({ node, path, attrs, links }: StoredObject): Edit[] {
  const added = node.attrs.filter((attribute) => !attrs.includes(attribute));
  const removedAttrs = attrs.map(({ name }) => name).filter((name) => !findAttribute(node, name));
  const now = node.kind === 'group' ? node.links : [];
  const gone = [...links]
    .filter((link) => !now.some(({ name }) => name === link.name))
    .map(({ name }) => ({ name }));
  const changed = [...gone, ...now.filter((link) => !links.has(link))];
  return added.length + removedAttrs.length + changed.length > 0
    ? [{ kind: 'update', path, attrs: added, removedAttrs, links: changed }]
    : [];
}

/** Makes the change on nodes for the whole file, since any variable may use a scale. */
async function editsWithScales(
  context: ReadContext,
  names: readonly string[],
  content: Node | undefined,
): Promise<Edit[]> {
  const stored = await storedObjects(context);
  const root = stored[0].node as GroupNode;
  let [parent, depth] = [root, 0];
  for (; depth < names.length - 1; depth++) {
    const next = parent.links.find(({ name }) => name === names[depth])?.node;
    if (next?.kind !== 'group') break;
    parent = next;
  }
  const name = names[depth];
  if (name === undefined) {
    const { attrs, links } = content as GroupNode;
    root.attrs = [...root.attrs.filter((old) => !findAttribute({ attrs }, old.name)), ...attrs];
    root.links.push(...links);
  } else {
    const at = parent.links.findIndex((link) => link.name === name);
    if (at >= 0) parent.links.splice(at, 1);
    if (content) parent.links.push({ name, node: nestUnder(names.slice(depth + 1), content) });
  }
  const { addDimensionScales } = await import('../write/dimension-scales.ts');
  const linked = new Set(Array.from(linksUnder(root), ([{ node }]) => node.storedAt));
  const nameOf = new Map(stored.map(({ node, path }) => [node.storedAt, path.at(-1)]));
  const rebound = new Map<Node, string[]>();
  for (const { node } of stored) {
    if (node.kind !== 'dataset' || !linked.has(node.storedAt)) continue;
    const scales = node.shape?.map((_, axis) => attachedScale(node, axis)) ?? [];
    const dims = scales.map((id) => id && nameOf.get(id));
    if (dims.every(Boolean) && scales.some((id) => !linked.has(id)))
      rebound.set(node, dims as string[]);
  }
  addDimensionScales(root, context.job, rebound);
  // An attribute can only refer to a node that an edit before it has linked.
  const inOrder = stored.filter(({ node }) => node === root || linked.has(node.storedAt));
  const rank = ({ node }: StoredObject): number =>
    node === parent ? 0 : node.kind === 'group' ? 1 : 2;
  return inOrder.sort((a, b) => rank(a) - rank(b)).flatMap(changesTo);
}

/** Puts a plain object at `names`, or without `content` removes what is there. */
export async function plainEdits(
  context: ReadContext,
  names: readonly string[],
  content: Node | undefined,
  replaces: boolean,
): Promise<Edit[]> {
  const root = await context.objects.header(context.objects.rootId);
  const hasNull =
    content &&
    [...linksUnder(nestUnder([''], content) as GroupNode)].some(
      ([{ node }]) => node.kind === 'dataset' && !node.shape,
    );
  const mayTouchScales =
    ((replaces || hasNull) && findAttribute(root, '_NCProperties')) ||
    (content && hasNamedAxes(nestUnder([''], content) as GroupNode));
  if (mayTouchScales) return editsWithScales(context, names, content);
  if (names.length > 0) return [linkEdit(names, content)];
  const { attrs, links } = content as GroupNode;
  return [{ kind: 'update', path: [], attrs, links }];
}

/** netCDF hides a variable's rows past the end of a fixed dimension, so growth lifts that bound. */
export async function unlimitDimension({ objects, job }: ReadContext, id: number): Promise<Edit[]> {
  const variable = await objects.file.header(id, job);
  const scaleId = variable.kind === 'dataset' && attachedScale(variable, 0);
  if (!scaleId || !findAttribute(await objects.header(objects.rootId), '_NCProperties')) return [];
  const scale = await objects.file.header(scaleId, job);
  if (scale.kind !== 'dataset' || scale.shape?.length !== 1 || scale.maxShape?.[0] === Infinity)
    return [];
  const path = await objects.pathOf(scaleId);
  if (path === undefined) return [];
  const rows = { type: scale.type, shape: [0], data: isFlat(scale.type) ? NO_BYTES : [] };
  return [{ kind: 'extend', path: splitGroupPath(path), rows }];
}
