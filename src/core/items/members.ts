import { HickleError } from '../../common/errors.ts';
import { typedArrayName } from '../../values/dtype.ts';
import { sameValue } from '../../values/same-value.ts';
import { checkArrayLength } from '../arrays/decode.ts';
import type { Item, Member, Members } from './item.ts';

/** Where each object key stood in the listing that handed it out. */
const keyPositions = new WeakMap<object, number>();

/** Lets `findMember` tell equal keys from each other, such as two `[1]` in one Map. */
export function rememberPositions(members: readonly Member[]): void {
  for (const [position, { key }] of members.entries()) {
    if (typeof key === 'object' && key !== null) keyPositions.set(key, position);
  }
}

/** Python's bytes load as a Buffer, which a caller may well write as a Uint8Array. */
function looseClassOf(value: object): unknown {
  return typedArrayName(value) ?? Object.getPrototypeOf(value);
}

/** The text that stands for a key in a location such as `a/5`; undefined for an object. */
export function textOfKey(key: unknown): string | undefined {
  const isObject = (typeof key === 'object' && key !== null) || typeof key === 'function';
  return isObject ? undefined : String(key);
}

/** Each load makes new objects for the keys, so the caller's key can be equal but not the same. */
function findByObject(members: readonly Member[], step: object): Member | undefined {
  let equal = members.filter(({ key }) => sameValue(key, step));
  if (equal.length === 0) equal = members.filter(({ key }) => sameValue(key, step, looseClassOf));
  if (equal.length < 2) return equal[0];
  const listed = members[keyPositions.get(step) ?? -1];
  if (equal.includes(listed)) return listed;
  const message = `${equal.length} keys are equal to this one. Use the very key that keys() gave.`;
  throw new HickleError('INVALID_ARGUMENT', message);
}

/** The member with this very key, or else the only one whose key has the same text. */
export function findMember(members: readonly Member[], step: unknown): Member | undefined {
  const exact = members.find(({ key }) => key === step || Object.is(key, step));
  if (exact) return exact;
  const text = textOfKey(step);
  if (text === undefined) return findByObject(members, step as object);
  const alike = members.filter(({ key }) => textOfKey(key) === text);
  return alike.length === 1 ? alike[0] : undefined;
}

/** Members that are all known. `unlisted` ones can be found, unless a listed one has their key. */
export function listedMembers(
  members: readonly Member[],
  unlisted: readonly Member[] = [],
): Members {
  return {
    list: async () => ({ members, count: members.length }),
    find: async (step) => findMember(members, step) ?? findMember(unlisted, step),
  };
}

/** The position that a step names in a list of this length. */
function indexOfStep(step: unknown, length: number): number | undefined {
  const text = textOfKey(step) ?? '';
  return /^(0|[1-9]\d*)$/.test(text) && Number(text) < length ? Number(text) : undefined;
}

const MEMBER_BYTES = 160;

/** The items of a list. */
export function numberedMembers(
  count: number,
  open: (index: number, path: string) => Promise<Item>,
): Members {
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
