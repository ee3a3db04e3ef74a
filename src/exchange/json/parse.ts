// JSON.parse rounds big integers, hides repeated keys, and on Node 20 names no line.
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { noteFloat, noteKeyOrder } from '../../values/member-forms.ts';
import { isPythonInt, setField } from '../../values/plain.ts';
import { Float, isRounded } from '../floats.ts';
import { lineAndColumn } from '../text.ts';

export type JsonObject = Record<string, unknown>;

export interface ParseOptions {
  /** What messages call the file. */
  readonly name: string;
  readonly job: Job;
  /** Makes a repeated key or an overflowing number an error, not a warning. */
  readonly strict?: boolean;
  /** Gets each object that has a key starting with `$`, with the offset of that key. */
  readonly tagged?: Map<JsonObject, number>;
  /** The line of its file on which the text starts. */
  readonly firstLine?: number;
}

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?/y;
const WORDS: readonly (readonly [string, unknown])[] = [
  ['true', true],
  ['false', false],
  ['null', null],
  ['NaN', Number.NaN],
  ['Infinity', Number.POSITIVE_INFINITY],
  ['-Infinity', Number.NEGATIVE_INFINITY],
];
// Each warning counts lines from the start of the text.
const MAX_WARNINGS = 20;

class Parser {
  readonly #text: string;
  readonly #options: ParseOptions;
  #at = 0;
  #warnings = 0;
  #isWholeFloat = false;
  /** The keys of each open object that has one starting with a digit. */
  #orders: Map<object, string[]> | undefined;

  constructor(text: string, options: ParseOptions) {
    this.#text = text;
    this.#options = options;
  }

  run(): unknown {
    const { job } = this.#options;
    const open: (JsonObject | unknown[])[] = [];
    let root: unknown;
    do {
      const parent = open.at(-1);
      const key = parent && !Array.isArray(parent) ? this.#key(parent) : '';
      const first = this.#peek();
      const child = first === '{' ? {} : first === '[' ? [] : undefined;
      const value = child ?? this.#scalar(first);
      // A list of numbers is one node of a file too.
      if (typeof value !== 'number' || !Array.isArray(parent)) job.spendNodes(1);
      if (Array.isArray(parent)) checkArrayLength(parent.push(value));
      else if (parent) setField(parent, key, value);
      else root = value;
      if (this.#isWholeFloat) {
        if (parent) noteFloat(parent, Array.isArray(parent) ? parent.length - 1 : key);
        else root = new Float(value as number);
        this.#isWholeFloat = false;
      }
      if (child) {
        this.#at++;
        job.checkDepth(open.push(child));
        if (this.#peek() !== (first === '{' ? '}' : ']')) continue;
      }
      while (open.length > 0 && !this.#take(',')) {
        const closed = open.pop() as JsonObject | unknown[];
        const end = Array.isArray(closed) ? ']' : '}';
        if (!this.#take(end)) throw this.#unexpected(`"," or "${end}"`);
        const order = this.#orders?.get(closed);
        if (order) noteKeyOrder(closed, order);
        this.#orders?.delete(closed);
      }
    } while (open.length > 0);
    const next = this.#peek();
    if (next === undefined) return root;
    const isAnother = (next === '{' || next === '[') && this.#options.firstLine === undefined;
    const advice = isAnother ? " If it is JSON Lines, set the option format to 'jsonl'." : '';
    throw this.#unexpected('the end after one value', advice);
  }

  #peek(): string | undefined {
    for (; ; this.#at++) {
      const next = this.#text[this.#at];
      if (next !== ' ' && next !== '\n' && next !== '\r' && next !== '\t') return next;
    }
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #key(parent: JsonObject): string {
    if (this.#peek() !== '"') throw this.#unexpected('a key in double quotes');
    const start = this.#at;
    const key = this.#string();
    if (Object.hasOwn(parent, key)) {
      this.#doubt(`The key ${quote(key)} is there twice.`, 'The last one was kept.', start);
    } else if (this.#orders?.has(parent)) this.#orders.get(parent)?.push(key);
    else if (key[0] <= '9' && key[0] >= '0') {
      this.#orders ??= new Map();
      this.#orders.set(parent, [...Object.keys(parent), key]);
    }
    const { tagged } = this.#options;
    if (key[0] === '$' && tagged?.has(parent) === false) tagged.set(parent, start);
    if (!this.#take(':')) throw this.#unexpected('":"');
    return key;
  }

  #string(): string {
    const text = this.#text;
    const start = this.#at;
    let hasEscapes = false;
    for (let at = start + 1; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      if (unit === 0x22) {
        this.#at = at + 1;
        return hasEscapes ? JSON.parse(text.slice(start, at + 1)) : text.slice(start + 1, at);
      }
      if (unit < 0x20) throw this.#error('A string has a raw line break or control character.', at);
      if (unit !== 0x5c) continue;
      hasEscapes = true;
      if (!/^(["\\/bfnrt]|u[\da-fA-F]{4})/.test(text.slice(++at, at + 5))) {
        throw this.#error('This is not an escape of JSON. Write a backslash twice.', at - 1);
      }
    }
    throw this.#error('This string has no closing quote.', start);
  }

  #scalar(first: string | undefined): unknown {
    if (first === '"') return this.#string();
    const start = this.#at;
    NUMBER.lastIndex = start;
    const match = NUMBER.exec(this.#text);
    if (!match) {
      const word = WORDS.find(([text]) => this.#text.startsWith(text, start));
      if (!word) throw this.#unexpected('a value');
      this.#at += word[0].length;
      return word[1];
    }
    const [digits, fraction, exponent] = match;
    this.#at += digits.length;
    const number = Number(digits);
    if (!fraction && !exponent) return Number.isSafeInteger(number) ? number : BigInt(digits);
    if (!exponent && !Number.isSafeInteger(number) && /^\.0+$/.test(fraction)) {
      // Some programs write every number with a point.
      const whole = BigInt(digits.slice(0, -fraction.length));
      return Number.isFinite(number) && BigInt(number) === whole ? number : whole;
    }
    if (!Number.isFinite(number) || (number === 0 && /^[-0.]*[1-9]/.test(digits))) {
      this.#doubt(`${quote(digits)} is outside the range of a float.`, `It is ${number}.`, start);
    } else if (!this.#options.strict && isRounded(digits, number)) {
      this.#doubt(`${quote(digits)} has more digits than a float.`, `It is ${number}.`, start);
    }
    this.#isWholeFloat = isPythonInt(number);
    return number;
  }

  #doubt(fault: string, outcome: string, offset: number): void {
    if (this.#options.strict) throw this.#error(fault, offset);
    if (++this.#warnings > MAX_WARNINGS) return;
    const more = this.#warnings === MAX_WARNINGS ? ' Later cases are not listed.' : '';
    const { job, firstLine } = this.#options;
    // Each of many lines has a parser of its own, so these are counted by kind.
    const once = firstLine === undefined ? undefined : fault.replace(/".*"/, '');
    job.warn('INEXACT', `${this.#place(offset)}: ${fault} ${outcome}${more}`, '', once);
  }

  #place(offset: number): string {
    const { name, firstLine } = this.#options;
    return `${quote(name)}, ${lineAndColumn(this.#text, offset, firstLine)}`;
  }

  #error(fault: string, offset: number): HickleError {
    return new HickleError('DAMAGED', `${this.#place(offset)}: ${fault}`);
  }

  #unexpected(expected: string, advice = ''): HickleError {
    const rest = this.#text.slice(this.#at, this.#at + 20).split(/[\r\n]/)[0];
    const found = rest
      ? `found ${quote(rest)}`
      : `the ${this.#options.firstLine ? 'line' : 'file'} ends`;
    return this.#error(`Expected ${expected}, but ${found}.${advice}`, this.#at);
  }
}

/**
 * JSON with Python's NaN and Infinity. An integer outside the safe range is a bigint. A whole float
 * is noted on its container; as the whole text it is a `Float`.
 */
export function parseJson(text: string, options: ParseOptions): unknown {
  return new Parser(text, options).run();
}
