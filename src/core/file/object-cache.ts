import { NO_BYTES } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { isFlat } from '../../hdf5/datatype.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import {
  type DatasetNode,
  type GroupNode,
  type Link,
  type Node,
  type Range,
  rangeLength,
  type UnreadableNode,
  type Values,
} from '../../hdf5/node.ts';
import type { FileCache } from './file-cache.ts';
import { linkReferences } from './link-references.ts';
import type { DatasetObject, FileObject } from './objects.ts';

/** Of two links with one name, which only a damaged group has, the first is found. */
function byName(links: readonly StoredLink[]): Map<string, StoredLink> {
  const found = new Map<string, StoredLink>();
  for (const link of links) if (!found.has(link.name)) found.set(link.name, link);
  return found;
}

/** A file's objects for one call. Those that `tree` has read come from memory, others from the file. */
export class ObjectCache {
  readonly file: FileCache;
  readonly rootId: number;
  readonly #job: Job;
  readonly #nodes = new Map<number, Node>();
  readonly #listings = new Map<number, ReadonlyMap<string, StoredLink>>();
  readonly #unreadable = new Map<unknown, UnreadableNode>();

  constructor(file: FileCache, job: Job) {
    this.file = file;
    this.rootId = file.reader.rootId;
    this.#job = job;
  }

  /** The node of an object that `tree` has read. */
  nodeOf(id: number): Node | undefined {
    return this.#nodes.get(id);
  }

  /** The object, where it needs no read and has not failed. */
  known(id: number): FileObject | undefined {
    const node = this.#nodes.get(id);
    if (!node) return this.file.knownObject(id);
    return node.kind === 'unreadable' ? undefined : (node as FileObject);
  }

  /** Whether a group is known, without a read, to have no link of this name. */
  lacksLink(id: number, name: string): boolean {
    const node = this.#nodes.get(id);
    if (node?.kind === 'group') return !node.links.some((link) => link.name === name);
    return this.file.knownLinks(id)?.has(name) === false;
  }

  async header(id: number): Promise<FileObject> {
    const known = this.known(id);
    if (known) return known;
    const node = this.#nodes.get(id) as UnreadableNode | undefined;
    if (!node) return this.file.header(id, this.#job);
    const { attrs, type, shape } = node;
    if (!type || shape === undefined) throw this.#failure(node);
    return { kind: 'dataset', id, attrs, type, shape };
  }

  async links(id: number): Promise<StoredLink[]> {
    const node = this.#nodes.get(id);
    if (node?.kind === 'group') return node.links.map((link) => this.#storedLink(link));
    const links = await this.file.reader.links(id, this.#job);
    this.file.rememberLinks(id, links.length, () => byName(links));
    return links;
  }

  async link(id: number, name: string): Promise<StoredLink | undefined> {
    const node = this.#nodes.get(id);
    const links =
      node?.kind === 'group'
        ? (this.#listings.get(id) ?? this.#listing(node))
        : this.file.knownLinks(id);
    return links ? links.get(name) : this.file.link(id, name, this.#job);
  }

  /** Reads an object and all beneath it, and keeps them for the rest of the call. */
  async tree(id: number): Promise<Node> {
    const known = this.#nodes.get(id);
    if (known) return known;
    const root = await this.file.reader.readTree(id, { followReferences: false }, this.#job);
    this.#nodes.set(id, root);
    if (root.kind === 'group') {
      this.#listing(root);
      for (const groups = [root]; groups.length > 0; )
        this.#keep(groups.pop() as GroupNode, groups);
    }
    return root;
  }

  /** Keeps the members of a group, and adds the new groups among them to `groups`. */
  #keep({ id, attrs, links }: GroupNode, groups: GroupNode[]): void {
    this.file.rememberObject({ kind: 'group', id: id as number, attrs });
    for (let i = 0; i < links.length; i++) {
      const { node } = links[i];
      if (node.id === undefined || this.#nodes.has(node.id)) continue;
      this.#nodes.set(node.id, node);
      if (node.kind === 'group') groups.push(node);
      else if (node.kind === 'dataset') {
        const { kind, attrs, type, shape } = node;
        this.file.rememberObject({ kind, id: node.id, attrs, type, shape });
      }
    }
  }

  /** Like `tree`, for a value in a hickle entry: references to shared values have their nodes. */
  async linkedTree(id: number): Promise<Node> {
    const known = this.#nodes.get(id);
    const isWhole = known && linkReferences(known, this.#nodes);
    const node = isWhole
      ? known
      : await this.file.reader.readTree(id, { followReferences: true }, this.#job);
    if (node.kind === 'unreadable') throw this.#failure(node);
    return node;
  }

  async typesTable(id: number): Promise<Node> {
    return this.#nodes.get(id) ?? this.file.typesTable(id, this.#job);
  }

  /** A dataset with its data. Throws the reason that it cannot be read. */
  async dataset(id: number): Promise<DatasetNode> {
    const node = await this.tree(id);
    if (node.kind === 'dataset') return node;
    if (node.kind === 'unreadable') throw this.#failure(node);
    throw new HickleError('DAMAGED', `Expected a dataset, but the file has a ${node.kind}.`);
  }

  async slice({ id, type }: DatasetObject, ranges: readonly Range[]): Promise<Values> {
    const shape = ranges.map(rangeLength);
    if (shape.includes(0)) return { type, shape, data: isFlat(type) ? NO_BYTES : [] };
    return this.file.reader.readSlice(id, ranges, this.#job);
  }

  pathOf(id: number): Promise<string | undefined> {
    return this.file.paths.find(id, this, this.#job);
  }

  /** What could be read of the object that failed with this error. */
  unreadableNodeOf(error: unknown): UnreadableNode | undefined {
    return this.#unreadable.get(error);
  }

  #failure(node: UnreadableNode): HickleError {
    this.#unreadable.set(node.error, node);
    return node.error;
  }

  #listing(group: GroupNode): ReadonlyMap<string, StoredLink> {
    const links = byName(group.links.map((link) => this.#storedLink(link)));
    this.#listings.set(group.id as number, links);
    this.file.rememberLinks(group.id as number, links.size, () => links);
    return links;
  }

  #storedLink({ name, node, symlink }: Link): StoredLink {
    if (node.id !== undefined) return { name, symlink, id: node.id };
    return { name, symlink, error: this.#failure(node as UnreadableNode) };
  }
}
