import { printable, quote } from '../../common/text.ts';
import { hasReferences } from '../../hdf5/datatype.ts';
import type { Edit } from '../../hdf5/engine.ts';
import {
  type Attribute,
  byteSize,
  findAttribute,
  type GroupNode,
  type Node,
} from '../../hdf5/node.ts';
import { linkedNode } from '../format/children.ts';
import { ATTR, isFormatAttribute, POSITION_ATTRIBUTES, VALUE_LINK } from '../format/names.ts';
import type { Tag } from '../format/python-types.ts';
import { isSharedValue } from '../format/references.ts';
import type { ReadContext } from '../items/context.ts';
import type { Layout } from '../load/layout.ts';
import { keeper } from '../loader/keeper.ts';
import { itemAt } from '../store/location.ts';
import { refusal } from './change.ts';
import { graftEdits } from './graft.ts';
import { type Located, locateObject, type ObjectPath } from './locate.ts';
import {
  hasOwnNodes,
  type MemberPlace,
  memberPlace,
  takenPlace,
  withMember,
} from './member-place.ts';
import { sharingEdits } from './shared-values.ts';

import { copyOf, dumpAt, keepFilters, type Update } from './update-value.ts';

/** A larger dataset is not read only to learn its Python type. */
const LARGEST_READ = 2 ** 20;

/** Python's types that need no attribute but the format's own. */
const UNANNOTATED =
  /^(int|float|complex|bool|str|bytes|None|list|tuple|set|dict|np_scalar|ndarray|pickle)$/;

export class EntryUpdate {
  readonly #context: ReadContext;
  readonly #update: Update;
  readonly #entry: ObjectPath;
  readonly #layout: Layout;
  readonly #place: string;

  constructor(
    context: ReadContext,
    update: Update,
    entry: ObjectPath,
    layout: Layout,
    place: string,
  ) {
    this.#context = context;
    this.#update = update;
    this.#entry = entry;
    this.#layout = layout;
    this.#place = place;
  }

  async #tagOf(id: number): Promise<Tag> {
    return this.#layout.tagOf(await this.#context.objects.header(id));
  }

  #locate(depth: number): Promise<Located> {
    const { root, steps } = this.#update;
    return locateObject(this.#context, root, steps.slice(0, depth), this.#place);
  }

  /** `top` is how many steps lead to the entry. */
  async edits(top: number): Promise<Edit[]> {
    const { steps } = this.#update;
    let parent = await this.#locate(top);
    if (top === steps.length)
      return this.#replace(await takenPlace(this.#context, parent.path, parent.id));
    for (let depth = top; ; parent = await this.#locate(++depth)) {
      const { kind } = await this.#context.objects.header(parent.id);
      if (kind === 'dataset') return this.#rewrite(parent, steps.slice(depth));
      const tag = await this.#tagOf(parent.id);
      if (!hasOwnNodes(tag) || !(await parent.item.members?.())) {
        const { type } = await parent.item.info();
        throw refusal(
          `${this.#place} is a part of a ${printable(type)} that is stored as one value. Replace that value.`,
        );
      }
      if (depth === steps.length - 1) {
        return this.#replace(
          await memberPlace(this.#context, parent, tag, steps[depth], this.#place),
          parent.id,
        );
      }
    }
  }

  /** A list of numbers or a pickle is one dataset, which is loaded, changed and written again. */
  async #rewrite({ id, path, item }: Located, steps: readonly unknown[]): Promise<Edit[]> {
    const context = this.#context;
    if ((await item.info()).kind === 'array') withMember(undefined, steps, undefined, this.#place);
    const value = await copyOf(context, this.#update);
    const changed = withMember(await item.value(), steps, value, this.#place);
    const kept = keeper ? keeper.likeResult(changed, context.job) : changed;
    const fresh = dumpAt(context, this.#update, kept, item.path);
    return this.#link(await takenPlace(context, path, id), fresh, id, true);
  }

  async #replace(place: MemberPlace, parent?: number): Promise<Edit[]> {
    const context = this.#context;
    const { taken, dump, root, steps } = this.#update;
    const like = (place.old ?? parent) as number;
    if (place.pair) {
      const fresh = dump(
        new Map([[place.pair.key, await copyOf(context, this.#update)]]),
        'hickle',
      );
      const [pair] = (linkedNode(fresh, VALUE_LINK) as GroupNode).links;
      return this.#link(place, fresh, like, false, pair.node);
    }
    const old = place.old === undefined ? undefined : await context.objects.header(place.old);
    const isSmall = old?.kind === 'dataset' && byteSize(old) <= LARGEST_READ;
    if (!isSmall || (await this.#tagOf(old.id)).name) return this.#link(place, taken, like, false);
    // Python wrote it, so the new value keeps its kind.
    const value = await copyOf(context, this.#update);
    const item = await itemAt(context, root.join('/'), steps);
    await item.value();
    const kept = keeper ? keeper.likeResult(value, context.job) : value;
    const fresh = kept === value ? taken : dumpAt(context, this.#update, kept, item.path);
    return this.#link(place, fresh, like, false);
  }

  /** Numbers are never shared, so that replacing one needs no search of the entry. */
  async #mayBeShared(id: number): Promise<boolean> {
    const header = await this.#context.objects.header(id);
    if (isSharedValue(header)) return false;
    const { name, baseType = '' } = await this.#tagOf(id);
    return name
      ? !/^js:(number|bigint|boolean|string|null|undefined)$/.test(name)
      : !/^(int|float|bool|None)$/.test(baseType);
  }

  /** Moves over the attributes that another program put on the old value, or warns of their loss. */
  async #keepAttributes(old: number, node: Node): Promise<void> {
    const { objects, job } = this.#context;
    const header = await objects.header(old);
    const isOwn = ({ name }: Attribute): boolean => !isFormatAttribute(name);
    const missing = header.attrs.filter((each) => isOwn(each) && !findAttribute(node, each.name));
    if (missing.length === 0 || isSharedValue(header)) return;
    const { name = 'js:', baseType = '' } = await this.#tagOf(old);
    // Other loaders keep parts of their values in attributes.
    if (!name.startsWith('js:') || !UNANNOTATED.test(baseType)) return;
    // The attributes of an array or a Quantity are a part of its value, and so are not passed on.
    const areValue =
      baseType === 'ndarray' || findAttribute(node, ATTR.dtype) || node.attrs.some(isOwn);
    if (!areValue && !missing.some(({ type }) => hasReferences(type))) {
      node.attrs = [...node.attrs, ...missing];
    } else {
      const names = missing.map((each) => quote(each.name)).join(', ');
      job.warn(
        'SKIPPED',
        `The new value of ${this.#place} lacks attributes of the old one: ${names}.`,
      );
    }
  }

  /** `isSameValue` says that the node stands for the old value, changed, so that its other uses follow. */
  async #link(
    { path, position, old, parentAttrs = [] }: MemberPlace,
    fresh: GroupNode,
    like: number,
    isSameValue: boolean,
    node = linkedNode(fresh, VALUE_LINK) as Node,
  ): Promise<Edit[]> {
    const [context, entry] = [this.#context, this.#entry];
    node.attrs = [
      ...node.attrs.filter(({ name }) => !POSITION_ATTRIBUTES.includes(name)),
      ...position,
    ];
    if (old !== undefined) await this.#keepAttributes(old, node);
    if (!this.#update.hasFilters) await keepFilters(context, node, like);
    const isShared = old !== undefined && (await this.#mayBeShared(old));
    const sharing = isShared
      ? await sharingEdits(context, entry, old, isSameValue ? node : undefined)
      : undefined;
    const links = [{ name: path[path.length - 1], node }];
    return [
      ...(sharing?.before ?? []),
      ...(await graftEdits(context, entry, fresh)),
      { kind: 'update', path: path.slice(0, -1), attrs: parentAttrs, links },
      ...(sharing?.after ?? []),
    ];
  }
}
