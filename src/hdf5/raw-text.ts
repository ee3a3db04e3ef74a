// h5py stores Python's bytes as variable-length strings too. Readers take those that are not UTF-8
// for Latin-1, and note it here, since the text alone does not tell which bytes it was.
import { encodeText } from '../common/text.ts';
import type { Data, Element } from './node.ts';

const latin1 = new WeakMap<Data, Set<number>>();

const unshared = new WeakSet<Data>();

function note(strings: Data, index: number): void {
  latin1.set(strings, (latin1.get(strings) ?? new Set<number>()).add(index));
}

/** Stores a string that was decoded from `byteLength` bytes. */
export function setText(strings: Element[], index: number, text: string, byteLength: number): void {
  if (text.length === byteLength && /[^\0-\x7f]/.test(text)) note(strings, index);
  strings[index] = text;
}

/** Marks strings that were read for one receiver, as a dataset's are and an attribute's are not. */
export function markUnshared(strings: Data): Data {
  unshared.add(strings);
  return strings;
}

/** The strings as an array that a user may keep. An unshared one is given away once, uncopied. */
export function ownStrings(strings: Data): string[] {
  return unshared.delete(strings) ? (strings as string[]) : (strings as string[]).slice();
}

/** Copies a run of elements together with their notes. */
export function copyElements(
  source: readonly Element[],
  from: number,
  target: Element[],
  to: number,
  length: number,
): void {
  const noted = latin1.get(source);
  for (let i = 0; i < length; i++) {
    target[to + i] = source[from + i];
    if (noted?.has(from + i)) note(target, to + i);
  }
}

/** The bytes that a variable-length string was read from. */
export function rawText(strings: Data, index: number): Uint8Array {
  const text = (strings as readonly string[])[index];
  if (!latin1.get(strings)?.has(index)) return encodeText(text);
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
