// hickle 1: a tag is a dataset of its own, `type` for the entry and `_key` for an item of a dict.

import { numberAttribute } from '../../src/core/arrays/attributes.ts';
import { decodeElement } from '../../src/core/arrays/decode.ts';
import { elementCount, type GroupNode, type Node } from '../../src/hdf5/node.ts';
import { type Generation, NotAnEntry } from './generation.ts';
import {
  enterOnce,
  inNumericOrder,
  linksByName,
  loadLegacy,
  type TaggedChild,
  Tags,
} from './layout.ts';

const GROUP_TAGS = new Map(Object.entries({ dict: 'dict', np_list: 'list', np_tuple: 'tuple' }));
const DATASET_TAGS = new Map(
  Object.entries({
    ndarray: 'legacy ndarray',
    masked: 'legacy ndarray',
    np_dtype: 'legacy numpy',
    list: 'legacy list',
    tuple: 'legacy tuple',
    set: 'legacy set',
    string: 'legacy string',
    unicode: 'legacy string',
    pickle: 'legacy pickle',
    none: 'None',
  }),
);
const DICT_ONLY_TAGS = new Map(
  Object.entries({
    str: 'legacy string',
    int: 'legacy scalar',
    float: 'legacy scalar',
    bool: 'legacy scalar',
  }),
);

function tagIn(node: Node | undefined): string | undefined {
  if (node?.kind !== 'dataset' || elementCount(node.shape) !== 1) return undefined;
  if (node.type.class !== 'string' && node.type.class !== 'vlen-string') return undefined;
  return decodeElement(node.type, node.data, 0) as string;
}

function tagged(node: Node, tag: string | undefined, mask: Node | undefined, tags: Tags): Node {
  if (tag === undefined) return node.kind === 'group' ? tags.set(node, 'dict') : node;
  if (tag === 'masked') return tags.masked(node, mask);
  return tags.set(
    node,
    GROUP_TAGS.get(tag) ?? DATASET_TAGS.get(tag) ?? DICT_ONLY_TAGS.get(tag) ?? tag,
  );
}

/** Every dataset beneath a group, by its path from there. */
function datasetsIn(group: GroupNode): Map<string, Node> {
  const datasets = new Map<string, Node>();
  const seen = new Set<Node>();
  const folders: [string, GroupNode][] = [['', group]];
  for (const [prefix, folder] of folders) {
    enterOnce(seen, folder);
    for (const { name, node } of folder.links) {
      if (node.kind === 'group') folders.push([`${prefix}${name}/`, node]);
      else datasets.set(prefix + name, node);
    }
  }
  return datasets;
}

/** A copy without the `taken` datasets and the groups that only led to them; undefined if empty. */
function without(group: GroupNode, taken: ReadonlySet<Node>): GroupNode | undefined {
  const links = group.links.flatMap(({ name, node }) => {
    const rest = node.kind === 'group' && node.links.length > 0 ? without(node, taken) : node;
    return rest && !taken.has(rest) ? [{ name, node: rest }] : [];
  });
  return links.length > 0 ? { kind: 'group', attrs: [], links } : undefined;
}

/**
 * The key `a/b` left its value at `a/b` and its tag at `_a/b`. The groups could also be the dicts
 * of the keys `a` and `_a`, but then the datasets of `_a` would have tags beside them.
 */
function slashedMembers(
  name: string,
  values: GroupNode,
  mirror: GroupNode,
  tags: Tags,
): TaggedChild[] {
  const labels = datasetsIn(mirror);
  const hasOwnTag = (path: string): boolean => labels.has(path.replace(/[^/]*$/, '_$&'));
  if (labels.size === 0 || [...labels.keys()].some(hasOwnTag)) return [];
  const members: TaggedChild[] = [];
  const taken = new Set<Node>();
  for (const [path, node] of datasetsIn(values)) {
    const tag = tagIn(labels.get(path));
    if (tag === undefined) continue;
    taken.add(node);
    members.push({
      key: `${name}/${path}`,
      node: tagged(node, tag, labels.get(`${path}_mask`), tags),
    });
  }
  const rest = members.length > 0 ? without(values, taken) : undefined;
  return rest ? [{ key: name, node: tags.set(rest, 'dict') }, ...members] : members;
}

function dictMembers(group: GroupNode, tags: Tags): TaggedChild[] {
  const links = linksByName(group);
  const found = new Map<string, TaggedChild[]>();
  const labels = new Set<string>();
  // A key may itself start with an underscore. Its tag is longer, so shorter names go first.
  for (const { name, node } of group.links.toSorted((a, b) => a.name.length - b.name.length)) {
    if (labels.has(name)) continue;
    const label = links.get(`_${name}`);
    const slashed =
      node.kind === 'group' && label?.kind === 'group'
        ? slashedMembers(name, node, label, tags)
        : [];
    const tag = node.kind === 'group' ? undefined : tagIn(label);
    if (tag !== undefined || slashed.length > 0) labels.add(`_${name}`);
    if (tag === 'masked') labels.add(`_${name}_mask`);
    const mask = links.get(`_${name}_mask`);
    found.set(
      name,
      slashed.length > 0 ? slashed : [{ key: name, node: tagged(node, tag, mask, tags) }],
    );
  }
  return group.links.flatMap(({ name }) => found.get(name) ?? []);
}

function listMembers(group: GroupNode, tags: Tags): TaggedChild[] {
  return inNumericOrder(group.links, '').map(({ node }, key) => ({
    key,
    node: tags.set(node, 'legacy numpy'),
  }));
}

/** Nothing marks these files, so only a group that is exactly as hickle wrote it counts. */
export const generation1: Generation = {
  number: 1,
  valueLink: 'data',
  recognises: (group) =>
    group.has('type') &&
    group.has('data') &&
    (group.attrs.length === 0 || numberAttribute(group, 'VERSION') === 1),
  async load(entry, settings): Promise<unknown> {
    const links = linksByName(entry);
    const [data, label] = [links.get('data'), links.get('type')];
    // A tag that cannot be read says nothing about whose file this is.
    if (label?.kind === 'unreadable' && label.error.code === 'DAMAGED') throw label.error;
    // hickle wrote its tag as a list of one, so a scalar is some other writer's text.
    const tag = (label?.kind === 'dataset' && label.shape?.length && tagIn(label)) || '';
    const isKnown = (data?.kind === 'group' ? GROUP_TAGS : DATASET_TAGS).has(tag);
    const mask = tag === 'masked' ? links.get('mask') : undefined;
    if (!data || !isKnown || links.size !== (mask ? 3 : 2)) throw new NotAnEntry();
    const tags = new Tags();
    return loadLegacy(
      tagged(data, tag, mask, tags),
      tags,
      ({ node, tag }) => (tag.baseType === 'dict' ? dictMembers : listMembers)(node, tags),
      settings,
    );
  },
};
