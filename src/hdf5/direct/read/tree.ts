import { NO_BYTES } from '../../../common/bytes.ts';
import type { HickleError } from '../../../common/errors.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import type { Fallback, StoredLink } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { isItemError } from '../../item-errors.ts';
import type { DatasetNode, GroupNode, Link, Node, Reference } from '../../node.ts';
import { referencesIn } from '../../references.ts';
import type { LinkRecord } from '../format/link.ts';
import { isObjectHeader } from '../format/object-header.ts';
import { unsupported } from '../io/errors.ts';
import type { OpenFile } from '../io/input.ts';
import { type Load, loadArrays } from './arrays.ts';
import { readNearbyData, spendData } from './data.ts';
import { Decoder } from './decoder.ts';
import type { Failure } from './failures.ts';
import { listLinks, resolveLink } from './group.ts';
import { attributesOf, isDataset, readObject, type StoredObject, valueType } from './object.ts';

/** Steps whose missing blocks are fetched in one round. */
const REMOTE_BATCH = 1024;
/** Steps between two looks at the clock. */
const LOCAL_BATCH = 32;
/** A larger group takes several steps. */
const LOCAL_LINKS = 64;

export interface TreeOptions {
  readonly followReferences: boolean;
  readonly codecs: Codecs;
  /** Without it, a structure that this engine does not know fails the whole call. */
  readonly fallback: Fallback | undefined;
  /** Whether a damaged object fails the whole call, or becomes an unreadable node. */
  readonly failsOnDamage: boolean;
}

interface OpenGroup {
  readonly node: GroupNode;
  readonly stored: StoredObject;
  links: readonly LinkRecord[] | undefined;
  /** The nodes of its links, of which `done` have been read. */
  made: Link[] | undefined;
  done: number;
}

/** A walk in breadth-first order: all metadata and small data first, and then the arrays. */
class TreeWalk {
  readonly #decoder: Decoder;
  readonly #isLocal: boolean;
  readonly #rootId: number;
  readonly #options: TreeOptions;
  readonly #nodes = new Map<number, Node>();
  readonly #groups: OpenGroup[] = [];
  readonly #references: Reference[] = [];
  readonly #loads: Load[] = [];
  readonly #failures: Failure[] = [];

  constructor(file: OpenFile, rootId: number, options: TreeOptions, job: Job) {
    const follow = (reference: Reference): void => void this.#references.push(reference);
    this.#decoder = new Decoder(file, job, options.followReferences ? follow : undefined);
    this.#isLocal = file.blocks.source.readSync !== undefined;
    this.#rootId = rootId;
    this.#options = options;
  }

  async read(id: number): Promise<Node> {
    const decoder = this.#decoder;
    decoder.job.spendNodes(1);
    const top = await decoder.run(() => this.#nodeOf(id));
    await yieldToEventLoop(decoder.job);
    for (;;) {
      if (this.#groups.length > 0) await this.#drain(this.#groups, this.#fill);
      else if (this.#references.length > 0) await this.#drain(this.#references, this.#follow);
      else if (this.#loads.length > 0) {
        await loadArrays(decoder, this.#loads.splice(0), this.#options.codecs, this.#fail);
      } else if (this.#failures.length > 0) {
        for (const failure of this.#failures.splice(0)) await this.#settle(failure);
      } else break;
    }
    if (top.kind === 'unreadable' && !top.type) throw top.error;
    return top;
  }

  async #drain<T>(queue: T[], step: (item: T) => void): Promise<void> {
    const decoder = this.#decoder;
    const items = queue.splice(0);
    const batch = this.#isLocal ? LOCAL_BATCH : REMOTE_BATCH;
    for (let start = 0; start < items.length; start += batch) {
      let left = items.slice(start, start + batch);
      await decoder.run(() => {
        left = left.filter((item) => !decoder.attempt(step, item));
        decoder.require(left.length === 0);
      });
      await yieldToEventLoop(decoder.job);
    }
  }

  #nodeOf(id: number): Node {
    let node = this.#nodes.get(id);
    if (node) return node;
    let stored: StoredObject | undefined;
    try {
      // Only the other engine hands out negative ids, for objects in other files.
      if (id < 0 && this.#options.fallback) throw unsupported('links to other files');
      stored = readObject(this.#decoder, id, true);
      node = this.#nodeFrom(stored);
    } catch (error) {
      node = { kind: 'unreadable', id, attrs: [], error: error as HickleError };
      this.#fail(node, error, stored);
    }
    this.#nodes.set(id, node);
    return node;
  }

  #nodeFrom(stored: StoredObject): Node {
    const { id } = stored;
    const attrs = attributesOf(stored);
    if (isDataset(stored)) {
      const data = readNearbyData(stored);
      const { space } = stored;
      const type = valueType(stored);
      const { shape } = space;
      const node: DatasetNode = { kind: 'dataset', id, attrs, type, shape, data: data ?? NO_BYTES };
      if (!data) {
        spendData(stored, space.count);
        this.#loads.push({ node, stored });
      }
      return node;
    }
    if (stored.kind !== 'group') {
      return { kind: 'datatype', id, attrs, type: valueType(stored) };
    }
    const node: GroupNode = { kind: 'group', id, attrs, links: [] };
    this.#groups.push({ node, stored, links: undefined, made: undefined, done: 0 });
    return node;
  }

  readonly #fill = (group: OpenGroup): void => {
    const { node, stored } = group;
    try {
      if (!group.links) {
        group.links = listLinks(stored);
        // By link and not by object, or a few groups that share one index could fill the memory.
        this.#decoder.job.spendNodes(group.links.length);
      }
      const { links, done } = group;
      // Made at its final length, since an array that is pushed to takes several times the room.
      group.made ??= new Array<Link>(links.length);
      const { made } = group;
      const count = Math.min(links.length - done, this.#isLocal ? LOCAL_LINKS : Infinity);
      this.#decoder.each(count, (place) => {
        const index = done + place;
        const { name, address, symlink } = links[index];
        made[index] = symlink
          ? this.#linkFrom(resolveLink(stored, links[index], this.#rootId))
          : { name, node: this.#nodeOf(address) };
      });
      group.done += count;
      if (group.done < links.length) this.#groups.push(group);
      else (node as { links: Link[] }).links = made;
    } catch (error) {
      this.#fail(node, error, stored);
    }
  };

  #linkFrom({ name, symlink, id, error }: StoredLink): Link {
    const node: Node = error ? { kind: 'unreadable', attrs: [], error } : this.#nodeOf(id);
    return symlink ? { name, node, symlink } : { name, node };
  }

  readonly #follow = (reference: Reference): void => {
    const decoder = this.#decoder;
    const id = reference.id as number;
    const isNew = !this.#nodes.has(id);
    // We write no reference that leads nowhere, so in our own files one is damage.
    if (isNew && id > 0 && !decoder.file.sealed && !isObjectHeader(decoder, id)) return;
    reference.node = this.#nodeOf(id);
    if (isNew) decoder.job.spendNodes(1);
  };

  /** Puts off the failure of one object, and throws any other. */
  readonly #fail = (node: Node, error: unknown, stored?: StoredObject): void => {
    const { fallback, failsOnDamage } = this.#options;
    if (!isItemError(error) || (failsOnDamage && error.code === 'DAMAGED')) throw error;
    if (error.code === 'UNSUPPORTED' && !fallback) throw error;
    this.#failures.push({ node, error, stored });
  };

  async #settle(failure: Failure): Promise<void> {
    const { node } = failure;
    const { job } = this.#decoder;
    const { settle } = await import('./failures.ts');
    const links = await settle(failure, this.#options.fallback, job);
    job.spendNodes(links.length);
    await this.#drain([...links.keys()], (i) => {
      (node as GroupNode).links[i] = this.#linkFrom(links[i]);
    });
    if (!this.#options.followReferences) return;
    const holders = node.kind === 'dataset' ? [...node.attrs, node] : node.attrs;
    for (const reference of referencesIn(holders)) this.#references.push(reference);
  }
}

export function readTree(
  file: OpenFile & { readonly root: number },
  id: number,
  options: TreeOptions,
  job: Job,
): Promise<Node> {
  return new TreeWalk(file, file.root, options, job).read(id);
}
