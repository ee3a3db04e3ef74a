import { quote } from '../../src/common/text.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { linkMembers } from '../../src/core/items/group-item.ts';
import type { Member, Members } from '../../src/core/items/item.ts';
import { type Item, NO_MEMBERS } from '../../src/core/items/item.ts';
import { findMember } from '../../src/core/items/members.ts';
import { loadedItem } from '../../src/core/items/navigate.ts';
import { rowMembers } from '../../src/core/items/value-item.ts';
import type { Range } from '../../src/hdf5/node.ts';
import type { Info } from '../../src/values/info.ts';
import type { MaskedArray } from '../../src/values/masked-array.ts';
import type { NDArray } from '../../src/values/ndarray.ts';
import { narrowInteger } from '../../src/values/plain.ts';

/** An item for an array that a convention computes. `read` without ranges gives all of it. */
export function computedItem(
  context: ReadContext,
  path: string,
  source: {
    readonly shape: readonly number[];
    info(): Promise<Partial<Info>>;
    attrs?: Item['attrs'];
    read(ranges?: readonly Range[]): Promise<NDArray | MaskedArray>;
  },
): Item {
  const { shape, read, attrs = async () => ({}) } = source;
  const array = { shape, read };
  return {
    path,
    info: async () => ({
      type: 'NDArray',
      ...(await source.info()),
      kind: 'array',
      shape: [...shape],
      ...(shape.length > 0 && { length: shape[0] }),
    }),
    attrs,
    value: () => read(),
    array: async () => array,
    members: async () => rowMembers(array, context.job),
  };
}

/** The only element of an array. */
export function scalarItem(array: Item, type: string): Item {
  return {
    ...array,
    info: async () => ({ ...(await array.info()), kind: 'scalar', type }),
    async value() {
      const elements = (await array.value()) as NDArray | MaskedArray;
      const element = elements.get(...elements.shape.map(() => 0));
      return typeof element === 'bigint' ? narrowInteger(element) : element;
    },
    members: async () => NO_MEMBERS,
  };
}

/**
 * The item of a group whose links are all meant to be its parts. Any other link is listed after its
 * members, and named when its value is loaded. A location also leads to the parts themselves.
 */
export function withOtherLinks(
  context: ReadContext,
  item: Item,
  group: FileObject,
  isPart: (name: string) => boolean,
): Item {
  const others = linkMembers(context, group.id, isPart);
  const listOthers = async (): Promise<readonly Member[]> =>
    (await others.list(Number.POSITIVE_INFINITY)).members;

  async function value(): Promise<unknown> {
    const names = (await listOthers()).map(({ key }) => quote(String(key)));
    const message = `Its group also holds ${names.join(', ')}, which its value leaves out. Read each by its path.`;
    if (names.length > 0) context.job.warn('SKIPPED', message, item.path, `links ${item.path}`);
    return item.value();
  }
  async function members(): Promise<Members | undefined> {
    const beside = await listOthers();
    const lazy = await item.members?.();
    if (!lazy && beside.length === 0) return undefined;
    const own = lazy ?? (await (await loadedItem(item, context)).members?.()) ?? NO_MEMBERS;
    return {
      async list(limit) {
        const { members: listed, count } = await own.list(limit);
        return { members: [...listed, ...beside], count: count + beside.length };
      },
      find: async (step) =>
        findMember(beside, step) ??
        (await own.find(step)) ??
        linkMembers(context, group.id).find(step),
    };
  }
  return { ...item, value, members };
}
