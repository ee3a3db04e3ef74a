import { HickleError, locate, type Warning } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { NO_STEP, type PathStep, pathThrough } from '../../common/value-path.ts';
import type { Attribute, DatasetNode, GroupNode, Node, Values } from '../../hdf5/node.ts';
import { referenceValues } from '../arrays/attributes.ts';
import { datasetOf } from '../arrays/encode.ts';
import type { PythonType } from '../format/python-types.ts';
import { extraAttribute } from '../format/references.ts';
import { cycleMessage } from '../loader/container.ts';
import { datasetForm } from '../loader/dataset-form.ts';
import { checkDescription, encodeAttributes } from '../loader/description.ts';
import type { Described, Description, DumpContext, Loader } from '../loader/loader.ts';
import type { LoaderManager } from '../loader/manager.ts';
import { chunkingFor, type StorageChoice } from './chunking.ts';
import type { ChildWriter } from './group.ts';
import { childrenOf } from './group.ts';
import type { InlinedObjects } from './inlined-objects.ts';
import { attributesCost, dataCost, NODE_BYTES } from './load-cost.ts';
import { PackAdvice } from './pack-advice.ts';
import { PositionAttributes } from './positions.ts';
import { ReferenceManager } from './reference-manager.ts';
import { isBorrowed } from './snapshot.ts';
import { describeUnsupported } from './unsupported.ts';

export interface DumpSettings {
  readonly loaders: LoaderManager;
  readonly job: Job;
  readonly storage: StorageChoice;
  readonly pack: boolean;
  readonly skipUnsupported: boolean;
  readonly snapshot?: boolean;
  /** Whether to warn where `pack` would make the file far smaller. */
  readonly advisesPack?: boolean;
}

/** A node whose children or extra are still to be dumped. */
interface Frame extends PathStep {
  readonly parent: Frame | undefined;
  readonly depth: number;
  readonly node: Node;
  children: ChildWriter | undefined;
  extra: unknown;
  areColumns?: boolean;
}

const NO_ATTRS: readonly Attribute[] = [];

/** Maps one value onto nodes. It does not recurse, so a deep value cannot overflow the stack. */
export class Dumper implements DumpContext {
  readonly references: ReferenceManager;
  readonly positions: PositionAttributes = new PositionAttributes();
  /** The values of `extra`, which are stored beside the entry's data. */
  readonly extras: GroupNode = { kind: 'group', attrs: [], links: [] };
  /** The datasets whose data is a view of the caller's memory. */
  readonly borrowers: DatasetNode[] = [];
  /** The oldest format that has all the forms so far. */
  formatVersion = 1;
  readonly job: Job;
  readonly pack: boolean;
  /** @internal */
  readonly leavesOut: DumpContext['leavesOut'];
  /** @internal */
  readonly hasUserLoader: DumpContext['hasUserLoader'];
  readonly #advice: PackAdvice | undefined;
  readonly #settings: DumpSettings;
  /** Groups being dumped whose containers have no `begin`, so that a cycle could not be loaded. */
  readonly #unfinished = new Map<Node, Loader>();
  #frame: Frame | undefined;
  /** While a part of the current value is being described: the keys that lead to it. */
  #partKeys: readonly unknown[] | undefined;

  constructor(settings: DumpSettings, inlined: InlinedObjects) {
    this.references = new ReferenceManager(inlined);
    this.job = settings.job;
    this.pack = settings.pack;
    this.#settings = settings;
    this.leavesOut = settings.skipUnsupported ? this.#leavesOut.bind(this) : undefined;
    const own = settings.loaders.ownCreators;
    this.hasUserLoader =
      own.length > 0 ? (value) => own.some((loader) => loader.test?.(value)) : undefined;
    this.#advice = settings.advisesPack ? new PackAdvice() : undefined;
  }

  get depth(): number {
    return this.#frame?.depth ?? 0;
  }

  get path(): string {
    return this.pathTo(this.#partKeys ?? []);
  }

  pathTo(keys: readonly unknown[]): string {
    const path = keys.filter((key) => key !== NO_STEP);
    for (let frame = this.#frame; frame; frame = frame.parent) {
      // The user has rows, so a column's key goes after the index.
      if (frame.key !== NO_STEP) path.splice(frame.areColumns ? 1 : 0, 0, frame.key);
    }
    return pathThrough(path);
  }

  warn(code: Warning['code'], message: string, once?: string): void {
    // A dump can take a second pass, which must not repeat the warnings of the first.
    const { path } = this;
    this.job.warn(code, message, path, once ?? `${path} ${message}`);
  }

  isStored(value: object): boolean {
    return this.references.has(value);
  }

  discardPass(): boolean {
    return this.references.discardPass();
  }

  isUsed(value: object): boolean {
    return this.references.isUsed(value);
  }

  inline(parts: readonly object[] | Set<object>, areDistinct = false): boolean {
    return !this.#partKeys && this.references.inline(parts, areDistinct);
  }

  /** @internal */
  describe(part: unknown, keys: readonly unknown[], isBuiltin: boolean): Described | undefined {
    this.#partKeys = keys;
    const described = this.#describe(part, isBuiltin);
    this.#partKeys = undefined;
    return described;
  }

  leavesOutPart(part: unknown, keys: readonly unknown[]): boolean {
    this.#partKeys = keys;
    const isLeftOut = this.#leavesOut(part, NO_STEP);
    this.#partKeys = undefined;
    return isLeftOut;
  }

  /** With `only`, it tries just the built-in loaders or just the user's. */
  #describe(value: unknown, only?: boolean): Described | undefined {
    const { loaders } = this.#settings;
    const { creators } = loaders;
    for (let i = 0; i < creators.length; i++) {
      const loader = creators[i];
      if (!loader.test?.(value)) continue;
      const isBuiltin = loaders.isBuiltin(loader);
      const description = only === !isBuiltin ? undefined : loader.create?.(value, this);
      if (description === undefined || description === null) continue;
      if (!isBuiltin) checkDescription(loader, description);
      return { loader, description, isBuiltin };
    }
    return undefined;
  }

  run(value: unknown): Node {
    try {
      const root = this.visit(value, NO_ATTRS, false) as Node;
      while (this.#frame) this.#step(this.#frame);
      return root;
    } catch (error) {
      throw locate(error, this.path, 'LOADER_FAILED');
    }
  }

  /**
   * The node of a value, with `position` among its attributes; its children come in later steps.
   * It is undefined for a `skippable` value that the caller asked to leave out.
   */
  visit(value: unknown, position: readonly Attribute[], skippable: boolean): Node | undefined {
    const isObject = (typeof value === 'object' && value !== null) || typeof value === 'function';
    this.job.spendNodes(1);
    this.job.spendBytes(NODE_BYTES);
    const stored = isObject ? this.references.recall(value) : undefined;
    if (stored) return this.refer(stored, position);

    const described = this.#describe(value);
    if (described) {
      const { loader, description } = described;
      this.#advice?.count(description);
      const node = this.build(loader, description, position);
      if (isObject && loader.memoise !== false) this.references.remember(value, node);
      // Only an extra or the root lacks a position, and a reference may lead to those.
      else if (node.kind === 'dataset') node.isLone = position.length > 0;
      return node;
    }
    const reason = describeUnsupported(value);
    if (!skippable || !this.#settings.skipUnsupported) {
      const advice = skippable ? ' To leave such values out, pass skipUnsupported: true.' : '';
      throw new HickleError('UNSUPPORTED_VALUE', reason + advice);
    }
    this.warn('SKIPPED', `${reason} It was left out.`);
    return undefined;
  }

  #leavesOut(part: unknown, key: unknown, isQuiet = false): boolean {
    // These can always be saved, and calling their `create` twice would inline their items twice.
    if (Array.isArray(part) || part instanceof Map || part instanceof Set) return false;
    const parent = this.#frame;
    this.#frame = { ...(parent as Frame), parent, key };
    const hasLoader = this.#settings.loaders.creators.some(
      (loader) => loader.test?.(part) && loader.create?.(part, this),
    );
    if (!hasLoader && !isQuiet)
      this.warn('SKIPPED', `${describeUnsupported(part)} It was left out.`);
    this.#frame = parent;
    return !hasLoader;
  }

  /** The node for a later use of an object that is stored as `target`. */
  protected refer(target: Node, position: readonly Attribute[]): Node {
    const loader = this.#unfinished.get(target);
    if (!loader) return datasetOf(referenceValues(target), position);
    throw new HickleError('UNSUPPORTED_VALUE', cycleMessage(loader));
  }

  /** The node for what a loader described, with the attributes that hickle needs. */
  protected build(loader: Loader, description: Description, position: readonly Attribute[]): Node {
    const { attrs, rawAttrs, extra, jsType = loader.name } = description;
    if (description.formatVersion) this.formatVersion = description.formatVersion;
    const children = childrenOf(description);
    const form = children ? undefined : datasetForm(description);
    if (!(children ? loader.container : loader.load) && jsType === loader.name) {
      const missing = children ? 'a group but has no container' : 'a dataset but has no load';
      throw new HickleError('LOADER_FAILED', `The loader ${quote(loader.name)} made ${missing}.`);
    }
    const python = (description.python ?? (children ?? form)?.python) as PythonType;

    const count = children?.count;
    const marker = count === undefined ? form?.marker : this.positions.itemCount(count);
    const isOverridden = attrs && marker && marker.name in attrs;
    const type = this.references.typeAttribute(jsType, python);
    let all = this.positions.listFor(position, type, isOverridden ? undefined : marker);
    if (attrs || rawAttrs) {
      const own = [...encodeAttributes(attrs ?? {}), ...(rawAttrs ?? [])];
      this.job.spendBytes(attributesCost(own));
      all = all.toSpliced(1 + position.length, 0, ...own);
    }
    const node: Node = form
      ? this.dataset(form.values, all, isBorrowed(description))
      : { kind: 'group', attrs: all, links: [] };
    if (children && !loader.container?.prototype.begin) this.#unfinished.set(node, loader);
    if (children || extra !== undefined) this.descend(node, children, extra);
    if (description.areColumns) (this.#frame as Frame).areColumns = true;
    return node;
  }

  /** `borrows` says that the data may be a view of the caller's memory. */
  protected dataset(values: Values, attrs: readonly Attribute[], borrows: boolean): DatasetNode {
    const { data } = values;
    // A view of a transferred buffer looks empty. Slicing the buffer throws, while the path is known.
    if (ArrayBuffer.isView(data) && data.byteLength === 0) data.buffer.slice(0, 0);
    this.job.spendBytes(dataCost(data));
    const node = datasetOf(values, attrs);
    if (borrows) this.borrowers.push(node);
    node.chunking = chunkingFor(values, this.#settings.storage);
    return node;
  }

  /** Makes a node's children, and then its extra, the next to be dumped. */
  protected descend(node: Node, children: ChildWriter | undefined, extra?: unknown): void {
    const depth = this.depth + 1;
    this.#advice?.enter();
    this.job.checkDepth(depth);
    this.#frame = { parent: this.#frame, key: NO_STEP, depth, node, children, extra };
  }

  #step(frame: Frame): void {
    const { node, extra } = frame;
    if (frame.children?.storeNext(node as GroupNode, frame, this)) return;
    frame.children = undefined;
    frame.key = NO_STEP;
    if (this.#unfinished.size > 0) this.#unfinished.delete(node);
    if (extra === undefined) {
      const advice = this.#advice?.leave();
      if (advice) this.warn('LARGE', advice, 'pack');
      this.#frame = frame.parent;
      return;
    }
    frame.extra = undefined;
    const stored = this.visit(extra, NO_ATTRS, false) as Node;
    this.extras.links.push({ name: String(this.extras.links.length), node: stored });
    node.attrs = [...node.attrs, extraAttribute(stored)];
  }
}
