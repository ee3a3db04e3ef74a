import { HickleError, locate, type Warning } from '../../common/errors.ts';
import { yieldToEventLoop } from '../../common/event-loop.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import type { Job } from '../../common/job.ts';
import { NO_STEP, type PathStep, pathOf, pathThrough, stepInto } from '../../common/value-path.ts';
import type { Node, Reference } from '../../hdf5/node.ts';
import { HOLE } from '../../values/plain.ts';
import type { DecodeOptions } from '../arrays/decode.ts';
import type { Tag } from '../format/python-types.ts';
import { extraReference, sharedReference, staleReference } from '../format/references.ts';
import type { Child, Container } from '../loader/container.ts';
import { cycleMessage } from '../loader/container.ts';
import { keeper, type LoadedChild } from '../loader/keeper.ts';
import type { Loader, LoaderContext } from '../loader/loader.ts';
import { StoredDataset, StoredGroup } from '../loader/stored.ts';
import type { Layout, Viewer } from './layout.ts';
import { UNREADABLE, unreadableDataset } from './unreadable.ts';

export interface WalkSettings {
  readonly job: Job;
  /** The path of the first node, for messages. */
  readonly path?: string;
  /** What a reference in a user's data or attribute becomes. */
  reference?(reference: Reference): unknown;
}

type View = StoredGroup | StoredDataset;

/** A value that waits for its children, and then for its extra. */
interface Frame extends PathStep {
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
  /** For a group with Python's nodes: what the keeper needs to know of it. */
  kept?: { readonly group: StoredGroup; readonly children: LoadedChild[] };
}

/** About what a small value and its place in a container take. */
const VALUE_BYTES = 256;

/** The steps between two looks at the clock. */
const STEPS_AT_ONCE = 256;

/** Stands for a value that a later step will deliver. */
const LATER = Symbol('later');

/** Makes one value from nodes. It does not recurse, so a deep value cannot overflow the stack. */
class Walk implements LoaderContext {
  readonly job: Job;
  readonly #layout: Layout;
  readonly #start: string;
  readonly #decoding: DecodeOptions;
  readonly #values = new Map<Node, unknown>();
  /** Groups being loaded whose containers have no `begin`, so that a cycle cannot lead to them. */
  readonly #unfinished = new Map<Node, Loader>();
  #frame: Frame | undefined;
  /** Inside a packed collection: the keys that lead to the part that a loader is making. */
  #partKeys: readonly unknown[] = [];
  /** The node whose loader is importing its code. */
  #paused: { stored: View; tag: Tag; prepared: Promise<unknown> } | undefined;

  constructor(layout: Layout, { job, path = '', reference }: WalkSettings) {
    this.job = job;
    this.#layout = layout;
    this.#start = path;
    const onRounded = (): void =>
      this.warn('INEXACT', 'Extended-precision floats were rounded to float64.', 'longdouble');
    this.#decoding = { reference, onRounded };
  }

  get path(): string {
    return pathThrough(this.#partKeys, pathOf(this.#frame, this.#start));
  }

  enterKeys(keys: readonly unknown[]): void {
    this.#partKeys = keys;
  }

  readerOf(tag: Tag, kind: 'group' | 'dataset'): Loader {
    return this.#layout.loaders.readerOf(tag, kind);
  }

  warn(code: Warning['code'], message: string, once?: string): void {
    this.job.warn(code, message, this.path, once);
  }

  /** The value is in a list, so that one with a `then` of its own is not awaited here. */
  async run(root: Node): Promise<[unknown]> {
    try {
      const view = this.#view(root, NO_STEP);
      let value = this.#walk(this.#enter(view));
      while (this.#paused || this.#frame) {
        const paused = this.#paused;
        this.#paused = undefined;
        await (paused?.prepared ?? yieldToEventLoop(this.job));
        value = this.#walk(paused ? this.#enter(paused.stored, paused.tag) : value);
      }
      keeper?.rememberResult(value, view, this.#layout.loaders, this.job);
      return [value];
    } catch (error) {
      throw locate(error, this.path, 'LOADER_FAILED');
    }
  }

  /** Goes on until the value is whole, a loader has to be waited for, or its steps are used up. */
  #walk(delivered: unknown): unknown {
    let value = delivered;
    for (let step = 0; step < STEPS_AT_ONCE && this.#frame && !this.#paused; step++) {
      value = this.#step(this.#frame, value);
    }
    return value;
  }

  readonly #view: Viewer = (link, key) => {
    try {
      const shared = sharedReference(link);
      const node = shared ? targetOf(shared) : link;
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

  /** The value of a node, or LATER after pushing a frame for it or pausing at it. */
  #enter(stored: View, retag?: Tag): unknown {
    const { node } = stored;
    const known = this.#values.get(node);
    if (known !== undefined) return known;
    checkHeapRoom(VALUE_BYTES);
    const tag = retag ?? stored.tag;
    const loader = tag === UNREADABLE.tag ? UNREADABLE.loader : this.readerOf(tag, stored.kind);
    const { loaders } = this.#layout;
    const prepared = (tag.name ? undefined : loaders.prepareKeeper()) ?? loader.prepare?.();
    if (prepared) {
      this.#paused = { stored, tag, prepared };
      return LATER;
    }
    if (stored.kind === 'dataset') {
      const value = loader.load?.(stored, this);
      if (!tag.name && tag === stored.tag) keeper?.remember(value, stored, loaders);
      if (typeof value === 'object' || stored.node.shape?.length) this.#values.set(node, value);
      if (!loader.restore || !extraReference(node)) return value;
      return this.#push(node, loader, undefined, [], value);
    }
    const unfinished = this.#unfinished.get(node);
    if (unfinished) throw new HickleError('LOADER_FAILED', cycleMessage(unfinished));
    const container = new (loader.container as NonNullable<Loader['container']>)(stored, this);
    const chosen = container.filter(this.#layout.childrenOf(stored, this.#view));
    const children = Array.isArray(chosen) ? chosen : [...chosen];
    if (container.begin) this.#values.set(node, container.begin());
    else this.#unfinished.set(node, loader);
    this.#push(node, loader, container, children, undefined);
    if (tag === stored.tag && (!tag.name || children.some(isUntagged))) {
      (this.#frame as Frame).kept = { group: stored, children: [] };
    }
    return LATER;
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
      frame.kept?.children.push({
        child: frame.children[frame.next - 1],
        key: frame.key,
        value: delivered,
      });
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
      const { kept } = frame;
      if (kept) keeper?.remember(frame.value, kept.group, this.#layout.loaders, kept.children);
      this.#values.set(node, frame.value);
      if (!container.begin) this.#unfinished.delete(node);
    }
    const extra = frame.loader.restore && extraReference(node);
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

/** Whether a child is Python's, since all that we write names its loader. */
function isUntagged({ stored }: Child): boolean {
  return stored !== undefined && !stored.tag.name;
}

function targetOf({ node }: Reference): Node {
  if (!node) throw staleReference();
  return node;
}

/** The value of a node that was read with its references followed. */
export async function loadNode(
  node: Node,
  layout: Layout,
  settings: WalkSettings,
): Promise<unknown> {
  const [value] = await new Walk(layout, settings).run(node);
  // A hole that is loaded without its Array reads as undefined, as it would in the Array.
  return value === HOLE ? undefined : value;
}
