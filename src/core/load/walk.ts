import { HickleError, locate, type Warning } from '../../common/errors.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import type { Job } from '../../common/job.ts';
import { findAttribute, type Node, type Reference } from '../../hdf5/node.ts';
import { HOLE } from '../../values/plain.ts';
import type { DecodeOptions } from '../arrays/decode.ts';
import { referenceIn } from '../attributes.ts';
import type { Child, Container } from '../container.ts';
import { cycleMessage } from '../dump/dumper.ts';
import type { Loader, LoaderContext } from '../loader.ts';
import type { LoaderManager } from '../loader-manager.ts';
import { NO_STEP, type Place, pathOf, stepInto } from '../place.ts';
import type { Viewer } from './children.ts';
import { StoredDataset, StoredGroup, type Tag } from './stored.ts';
import type { Tagger } from './types-table.ts';
import { UNREADABLE, unreadableDataset } from './unreadable.ts';

/** How one generation of hickle lays values out. */
export interface Layout {
  readonly loaders: LoaderManager;
  readonly tagOf: Tagger;
  /** What `Container.filter` is given. */
  childrenOf(group: StoredGroup, view: Viewer): Child[];
}

export interface WalkSettings {
  readonly job: Job;
  /** The place of the first node, for messages. */
  readonly path?: string;
  /** What a reference in a user's data or attribute becomes. */
  reference?(reference: Reference): unknown;
}

type View = StoredGroup | StoredDataset;

/** A value that waits for its children, and then for its extra. */
interface Frame extends Place {
  readonly parent: Frame | undefined;
  readonly depth: number;
  readonly node: Node;
  readonly loader: Loader;
  container: Container | undefined;
  readonly children: readonly Child[];
  next: number;
  /** What the next delivered value is. */
  awaits: 'key' | 'child' | 'extra';
  value: unknown;
}

/** About what a small value and its place in a container take. */
const VALUE_BYTES = 256;

/** Stands for a value that a later step will deliver. */
const LATER = Symbol('later');

/** Makes one value from nodes. It keeps its own stack, so depth cannot overflow the real one. */
class Walk implements LoaderContext {
  readonly job: Job;
  readonly #layout: Layout;
  readonly #start: string;
  readonly #decoding: DecodeOptions;
  readonly #values = new Map<Node, unknown>();
  /** Unfinished groups that have no value to give yet. */
  readonly #closedToCycles = new Map<Node, Loader>();
  #frame: Frame | undefined;

  constructor(layout: Layout, { job, path = '', reference }: WalkSettings) {
    this.job = job;
    this.#layout = layout;
    this.#start = path;
    const onRounded = (): void =>
      this.warn('INEXACT', 'Extended-precision floats were rounded to float64.', 'longdouble');
    this.#decoding = { reference, onRounded };
  }

  get path(): string {
    return pathOf(this.#frame, this.#start);
  }

  warn(code: Warning['code'], message: string, once?: string): void {
    this.job.warn(code, message, this.path, once);
  }

  run(root: Node): unknown {
    try {
      let value = this.#enter(this.#view(root, NO_STEP));
      while (this.#frame) value = this.#step(this.#frame, value);
      return value;
    } catch (error) {
      throw locate(error, this.path, 'LOADER_FAILED');
    }
  }

  readonly #view: Viewer = (link, key) => {
    try {
      const node = link.kind === 'dataset' && link.type.class === 'reference' ? follow(link) : link;
      if (node.kind === 'dataset') {
        return new StoredDataset(node, this.#layout.tagOf(node), this.#decoding);
      }
      if (node.kind === 'group') {
        return new StoredGroup(node, this.#layout.tagOf(node), this.#decoding);
      }
      return unreadableDataset(node, key === NO_STEP, this.#decoding);
    } catch (error) {
      throw locate(error, key === NO_STEP ? this.path : stepInto(this.path, key), 'DAMAGED');
    }
  };

  /** The value of a node, or LATER after pushing a frame for it. */
  #enter(stored: View, retag?: Tag): unknown {
    const { node } = stored;
    const known = this.#values.get(node);
    if (known !== undefined) return known;
    checkHeapRoom(VALUE_BYTES);
    const tag = retag ?? stored.tag;
    const loader = tag === UNREADABLE.tag ? UNREADABLE.loader : this.#reader(tag, stored);
    if (stored.kind === 'dataset') {
      const value = loader.load?.(stored, this);
      if (typeof value === 'object' || stored.node.shape?.length) this.#values.set(node, value);
      if (!loader.restore || !findAttribute(node, 'js_extra')) return value;
      return this.#push(node, loader, undefined, [], value);
    }
    const unfinished = this.#closedToCycles.get(node);
    if (unfinished) throw new HickleError('LOADER_FAILED', cycleMessage(unfinished));
    const container = new (loader.container as NonNullable<Loader['container']>)(stored, this);
    const chosen = container.filter(this.#layout.childrenOf(stored, this.#view));
    const children = Array.isArray(chosen) ? chosen : [...chosen];
    if (container.begin) this.#values.set(node, container.begin());
    else this.#closedToCycles.set(node, loader);
    return this.#push(node, loader, container, children, undefined);
  }

  #reader(tag: Tag, { kind }: View): Loader {
    return this.#layout.loaders.readerOf(tag, kind);
  }

  #push(
    node: Node,
    loader: Loader,
    container: Container | undefined,
    children: readonly Child[],
    value: unknown,
  ): typeof LATER {
    const parent = this.#frame;
    const depth = (parent?.depth ?? 0) + 1;
    this.job.checkDepth(depth);
    const [key, next, awaits] = [NO_STEP, 0, 'child'] as const;
    this.#frame = { parent, key, depth, node, loader, container, children, next, awaits, value };
    return LATER;
  }

  /** Hands `delivered` to the frame and starts on what it needs next. */
  #step(frame: Frame, delivered: unknown): unknown {
    const { container, node } = frame;
    if (delivered !== LATER) {
      if (frame.awaits === 'extra') {
        frame.loader.restore?.(frame.value, delivered, this);
        return this.#pop(frame);
      }
      if (frame.awaits === 'key') {
        frame.key = delivered;
        frame.awaits = 'child';
        return this.#enterChild(frame.children[frame.next - 1]);
      }
      container?.append(frame.key, delivered);
    }
    frame.key = NO_STEP;
    if (frame.next < frame.children.length) {
      const child = frame.children[frame.next++];
      if (child.storedKey) {
        frame.awaits = 'key';
        return this.#enter(child.storedKey);
      }
      frame.key = child.key;
      return this.#enterChild(child);
    }
    if (container) {
      frame.value = container.convert();
      this.#values.set(node, frame.value);
      if (!container.begin) this.#closedToCycles.delete(node);
    }
    const extra = frame.loader.restore && referenceIn(findAttribute(node, 'js_extra'));
    if (!extra) return this.#pop(frame);
    frame.awaits = 'extra';
    return this.#enter(this.#view(targetOf(extra), NO_STEP));
  }

  #enterChild({ stored, tag, value }: Child): unknown {
    return stored ? this.#enter(stored, tag) : value;
  }

  #pop(frame: Frame): unknown {
    this.#frame = frame.parent;
    return frame.value;
  }
}

function targetOf({ node }: Reference): Node {
  if (node) return node;
  throw new HickleError('DAMAGED', 'Stale reference: the value that it shares is not in the file.');
}

/** An untagged dataset of one reference stands for a value that is stored elsewhere. */
function follow(node: Node & { kind: 'dataset' }): Node {
  const reference = findAttribute(node, 'type') ? undefined : referenceIn(node);
  return reference ? targetOf(reference) : node;
}

/** The value of a node that was read with its references followed. */
export function loadNode(node: Node, layout: Layout, settings: WalkSettings): unknown {
  const value = new Walk(layout, settings).run(node);
  // Only the Array around it could turn the mark of a hole into one.
  return value === HOLE ? undefined : value;
}
