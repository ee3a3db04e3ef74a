// What generations 1 to 4 share. Each says how to find a value among the links of a group, and
// presents it to the common walk in the form that a loader expects.
import { HickleError } from '../../src/common/errors.ts';
import { quote } from '../../src/common/text.ts';
import type { Tag } from '../../src/core/format/python-types.ts';
import type { Viewer } from '../../src/core/load/layout.ts';
import { loadNode } from '../../src/core/load/walk.ts';
import type { Child } from '../../src/core/loader/container.ts';
import type { StoredGroup } from '../../src/core/loader/stored.ts';
import type { GroupNode, Link, Node } from '../../src/hdf5/node.ts';
import type { EntrySettings } from './generation.ts';
import { legacyLoaders } from './loaders.ts';

/** The tags of one load. Older files keep a tag beside its node, or need a different one. */
export class Tags {
  readonly #byNode = new Map<object, Tag>();
  readonly #byText = new Map<string, Tag>();

  /** Tags a node and returns it. Loaders are cached by tag, so equal tags are one object. */
  set(node: Node, baseType: string, className?: string): Node {
    const text = `${baseType}\0${className}`;
    const tag = this.#byText.get(text) ?? { baseType, className };
    this.#byText.set(text, tag);
    this.#byNode.set(node, tag);
    return node;
  }

  of(node: object): Tag {
    return this.#byNode.get(node) ?? UNTAGGED;
  }

  /** The group that today's hickle would have written for these two datasets. */
  masked(data: Node, mask: Node | undefined): Node {
    const links = [{ name: 'data', node: this.set(data, 'legacy ndarray') }];
    if (mask) links.push({ name: 'mask', node: this.set(mask, 'legacy ndarray') });
    return this.set({ kind: 'group', attrs: [], links }, 'ndarray_masked');
  }
}

const UNTAGGED: Tag = { baseType: 'untagged' };

/** A child of a group, already tagged. */
export interface TaggedChild {
  readonly key: unknown;
  readonly node: Node;
}

export function linksByName(group: GroupNode): Map<string, Node> {
  return new Map(group.links.map(({ name, node }) => [name, node]));
}

/** Links named by `prefix` and 0, 1, 2 and so on, in that order. */
export function inNumericOrder(links: readonly Link[], prefix: string): Link[] {
  const byName = new Map(links.map((link) => [link.name, link]));
  return links.map((_, index) => {
    const link = byName.get(prefix + index);
    if (link) return link;
    throw new HickleError('DAMAGED', `The item ${quote(prefix + index)} of a list is missing.`);
  });
}

/** A walk of groups that is not the common one needs its own guard against cycles. */
export function enterOnce(seen: Set<Node>, group: Node): void {
  if (seen.has(group)) throw new HickleError('DAMAGED', 'A group of a dict is linked twice.');
  seen.add(group);
}

export function loadLegacy(
  root: Node,
  tags: Tags,
  membersOf: (group: StoredGroup) => TaggedChild[],
  settings: EntrySettings,
): Promise<unknown> {
  const childrenOf = (group: StoredGroup, view: Viewer): Child[] => {
    const members =
      group.tag.baseType === 'ndarray_masked'
        ? group.node.links.map(({ name, node }) => ({ key: name, node }))
        : membersOf(group);
    return members.map(({ key, node }) => ({ key, stored: view(node, key) }));
  };
  const loaders = settings.loaders.withFirst(legacyLoaders);
  return loadNode(root, { loaders, tagOf: (node) => tags.of(node), childrenOf }, settings);
}
