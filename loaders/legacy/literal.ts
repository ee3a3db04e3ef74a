// Dict keys were stored as Python prints them. This reads such text as data, with no eval.
import { keyOfName } from '../../src/core/format/keys.ts';
import { narrowInteger, toBinary } from '../../src/values/plain.ts';
import { textOrBytes } from './loaders.ts';

interface Cursor {
  readonly text: string;
  /** In Python 2, a string with no prefix is bytes. */
  readonly python2: boolean;
  at: number;
}

const MAX_DEPTH = 64;
const FLOAT = String.raw`(?:inf|nan|\d+(?:\.\d*)?(?:e[-+]?\d+)?)`;
const COMPLEX = new RegExp(String.raw`\(-?${FLOAT}[-+]${FLOAT}j\)|-?${FLOAT}j`, 'y');
const NUMBER = new RegExp(`-?${FLOAT}L?`, 'y');
const STRING = /[bu]?(?:'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*")/sy;
const ESCAPE = /\\(?:x[\da-f]{2}|u[\da-f]{4}|U[\da-f]{8}|.)/gs;
const ESCAPED = new Map(Object.entries({ n: '\n', r: '\r', t: '\t' }));
const WORDS = new Map(Object.entries({ None: null, True: true, False: false }));

function take(cursor: Cursor, pattern: RegExp): string | undefined {
  pattern.lastIndex = cursor.at;
  const token = pattern.exec(cursor.text)?.[0];
  cursor.at += token?.length ?? 0;
  return token;
}

function unescaped(sequence: string): string {
  if (sequence.length === 2) return ESCAPED.get(sequence[1]) ?? sequence[1];
  return String.fromCodePoint(Math.min(Number.parseInt(sequence.slice(2), 16), 0x10ffff));
}

function toText(token: string, python2: boolean): string | Uint8Array {
  const prefix = /^[bu]?/.exec(token)?.[0] ?? '';
  const text = token.slice(prefix.length + 1, -1).replace(ESCAPE, unescaped);
  if (prefix === 'u' || (prefix === '' && !python2)) return text;
  const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
  return prefix === 'b' ? toBinary(bytes) : textOrBytes(bytes);
}

function readItems(cursor: Cursor, end: RegExp, depth: number): unknown[] | undefined {
  const items: unknown[] = [];
  while (!take(cursor, end)) {
    const item = readLiteral(cursor, depth + 1);
    if (item === undefined) return undefined;
    items.push(item);
    if (!take(cursor, /, ?/y)) return take(cursor, end) ? items : undefined;
  }
  return items;
}

function readLiteral(cursor: Cursor, depth: number): unknown {
  if (depth > MAX_DEPTH) return undefined;
  const text = take(cursor, STRING);
  if (text) return toText(text, cursor.python2);
  const word = take(cursor, /None|True|False/y);
  if (word) return WORDS.get(word);
  const complex = take(cursor, COMPLEX);
  if (complex) return keyOfName(complex, 'complex');
  const number = take(cursor, NUMBER)?.replace(/L$/, '');
  if (number) {
    return /^-?\d+$/.test(number) ? narrowInteger(BigInt(number)) : keyOfName(number, 'float');
  }
  if (take(cursor, /frozenset\(\)/y)) return new Set();
  if (take(cursor, /frozenset\([[{]/y)) {
    const members = readItems(cursor, /[\]}]\)/y, depth);
    return members && new Set(members);
  }
  const items = take(cursor, /\(/y) ? readItems(cursor, /\)/y, depth) : undefined;
  return items && Object.freeze(items);
}

/** The value of a hashable Python literal, or undefined when the text is not one. */
export function parseLiteral(text: string, python2 = false): unknown {
  const cursor = { text, python2, at: 0 };
  const value = readLiteral(cursor, 0);
  return cursor.at === text.length ? value : undefined;
}
