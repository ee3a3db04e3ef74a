import { NO_BYTES } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { isFlat } from '../../hdf5/datatype.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import {
  type DatasetNode,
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

/** A file's objects for one call. Those that `tree` has read come from memory, others from the file. */
export class ObjectCache {
  readonly file: FileCache;
  readonly rootId: number;
  readonly #job: Job;
  readonly #nodes = new Map<number, Node>();
  readonly #unreadable = new Map<unknown, UnreadableNode>();

  constructor(file: FileCache, job: Job) {
    this.file = file;
    this.rootId = file.reader.rootId;
    this.#job = job;
  }

  async header(id: number): Promise<FileObject> {
    const node = this.#nodes.get(id);
    if (!node) return this.file.header(id, this.#job);
    if (node.kind !== 'unreadable') return node as FileObject;
    const { attrs, type, shape } = node;
    if (!type || shape === undefined) throw this.#failure(node);
    return { kind: 'dataset', id, attrs, type, shape };
  }

  async links(id: number): Promise<StoredLink[]> {
    const node = this.#nodes.get(id);
    if (node?.kind !== 'group') return this.file.reader.links(id, this.#job);
    return node.links.map((link) => this.#storedLink(link));
  }

  async link(id: number, name: string): Promise<StoredLink | undefined> {
    const node = this.#nodes.get(id);
    if (node?.kind !== 'group') return this.file.reader.link(id, name, this.#job);
    const link = node.links.find((candidate) => candidate.name === name);
    return link && this.#storedLink(link);
  }

  /** Reads an object and all beneath it, and keeps them for the rest of the call. */
  async tree(id: number): Promise<Node> {
    const known = this.#nodes.get(id);
    if (known) return known;
    const root = await this.file.reader.readTree(id, { followReferences: false }, this.#job);
    this.#nodes.set(id, root);
    const groups = [root];
    for (let group = groups.pop(); group?.kind === 'group'; group = groups.pop()) {
      for (const { node } of group.links) {
        if (node.id === undefined || this.#nodes.has(node.id)) continue;
        this.#nodes.set(node.id, node);
        if (node.kind === 'group') groups.push(node);
      }
    }
    return root;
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
    return this.file.paths.find(id, this);
  }

  /** What could be read of the object that failed with this error. */
  unreadableNodeOf(error: unknown): UnreadableNode | undefined {
    return this.#unreadable.get(error);
  }

  #failure(node: UnreadableNode): HickleError {
    this.#unreadable.set(node.error, node);
    return node.error;
  }

  #storedLink({ name, node, symlink }: Link): StoredLink {
    if (node.id !== undefined) return { name, symlink, id: node.id };
    return { name, symlink, error: this.#failure(node as UnreadableNode) };
  }
}
