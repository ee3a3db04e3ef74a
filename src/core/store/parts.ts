import { asUint8, checkArrayLength } from '../arrays/decode.ts';
import type { Item, Member, Parts } from './item.ts';

const MAX_KEY_DEPTH = 32;

/** Keys that are objects were made by loading, so the caller's can only be equal, not the same. */
function sameKey(a: unknown, b: unknown, depth = 0): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  if (depth > MAX_KEY_DEPTH) return false;
  if (ArrayBuffer.isView(a) && ArrayBuffer.isView(b)) {
    const [left, right] = [asUint8(a), asUint8(b)];
    return left.length === right.length && left.every((byte, at) => byte === right[at]);
  }
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (a instanceof Date || a instanceof RegExp || a instanceof URL) {
    return a instanceof Date ? Object.is(+a, +b) : String(a) === String(b);
  }
  if (a instanceof Set || a instanceof Map) return sameKey([...a], [...(b as typeof a)], depth + 1);
  const names = Object.keys(a);
  return (
    names.length === Object.keys(b).length &&
    names.every(
      (name) =>
        Object.hasOwn(b, name) && sameKey(Reflect.get(a, name), Reflect.get(b, name), depth + 1),
    )
  );
}

/** The text that stands for a key in a location such as `a/5`; undefined for an object. */
export function textOfKey(key: unknown): string | undefined {
  const isObject = (typeof key === 'object' && key !== null) || typeof key === 'function';
  return isObject ? undefined : String(key);
}

/** The member with this very key, or else the only one whose key reads the same. */
export function findMember(members: readonly Member[], step: unknown): Member | undefined {
  const exact =
    members.find(({ key }) => key === step) ?? members.find(({ key }) => sameKey(key, step));
  const text = textOfKey(step);
  if (exact || text === undefined) return exact;
  const alike = members.filter(({ key }) => textOfKey(key) === text);
  return alike.length === 1 ? alike[0] : undefined;
}

export function listedParts(members: readonly Member[]): Parts {
  return {
    list: async () => ({ members, count: members.length }),
    find: async (step) => findMember(members, step),
  };
}

/** The position that a step names in a list of this length. */
function indexOfStep(step: unknown, length: number): number | undefined {
  const text = textOfKey(step) ?? '';
  return /^(0|[1-9]\d*)$/.test(text) && Number(text) < length ? Number(text) : undefined;
}

const MEMBER_BYTES = 160;

/** The items of a list. */
export function numberedParts(
  count: number,
  open: (index: number, path: string) => Promise<Item>,
): Parts {
  const member = (key: number): Member => ({ key, open: (path) => open(key, path) });
  return {
    async list(limit) {
      const length = Math.min(count, limit);
      checkArrayLength(length, MEMBER_BYTES);
      return { members: Array.from({ length }, (_, index) => member(index)), count };
    },
    async find(step) {
      const index = indexOfStep(step, count);
      return index === undefined ? undefined : member(index);
    },
  };
}
