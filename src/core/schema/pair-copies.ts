import { MAP_KEY, type SchemaPosition } from './position.ts';

/** How a schema was run. */
export interface SchemaRun {
  readonly encoding: boolean;
  /** Whether keys that `z.object` strips are put back. */
  readonly keepsUnknown: boolean;
  /** False after an async run, which fills a Map or Set in the order that checks finish. */
  readonly inOrder: boolean;
  path(): string;
}

export type Fields = Record<PropertyKey, unknown>;

/** An object and what one schema made of it. */
export class Pair {
  readonly input: object;
  readonly output: unknown;
  readonly position: SchemaPosition;
  /** The key under which the first of `parents` holds it. */
  readonly key: unknown;
  readonly parents: Pair[] = [];
  /** For a copy: an Array's items, else keys and values in turn. Each may be a Pair. */
  parts: unknown[] | undefined;
  changed = false;
  result: unknown;

  constructor(input: object, output: unknown, position: SchemaPosition, key: unknown) {
    this.input = input;
    this.output = output;
    this.position = position;
    this.key = key;
  }
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function keysOf(value: object): (string | symbol)[] {
  const symbols = Object.getOwnPropertySymbols(value).filter(
    (symbol) => Object.getOwnPropertyDescriptor(value, symbol)?.enumerable,
  );
  return symbols.length > 0 ? [...Object.keys(value), ...symbols] : Object.keys(value);
}

// Most parts are small records that came through unchanged, and are not worth a Pair each.
const QUICK_STEPS = 256;

/** The steps left after finding `output` a plain copy of `input`; negative if it may not be one. */
function compareQuickly(input: unknown, output: unknown, steps: number): number {
  if (Object.is(input, output)) return steps - 1;
  if (!isObject(input) || !isObject(output)) return -1;
  const prototype: unknown = Object.getPrototypeOf(input);
  const isPlain = prototype === Object.prototype || prototype === Array.prototype;
  if (!isPlain || prototype !== Object.getPrototypeOf(output)) return -1;
  if (!Object.isExtensible(input) || !Object.isExtensible(output)) return -1;
  let left = steps - 1;
  if (Array.isArray(input) && Array.isArray(output)) {
    if (input.length !== output.length || input.length > left) return -1;
    for (let i = 0; i < input.length && left >= 0; i++) {
      left = compareQuickly(input[i], output[i], left);
    }
    return left;
  }
  const keys = Object.keys(output);
  if (keys.length !== Object.keys(input).length) return -1;
  for (const key of keys) {
    if (left < 0 || !Object.hasOwn(input, key)) return -1;
    left = compareQuickly((input as Fields)[key], (output as Fields)[key], left);
  }
  return left;
}

/** Pairs each object of a value with zod's copy of it, and notes which of them differ. */
export class Comparison {
  readonly pairs: Pair[] = [];
  readonly #known = new Map<SchemaPosition, Map<object, Pair>>();
  readonly #schemaRun: SchemaRun;

  constructor(root: Pair, schemaRun: SchemaRun) {
    this.#schemaRun = schemaRun;
    this.pairs.push(root);
    this.#known.set(root.position, new Map([[root.input, root]]));
    // The list grows as it is read, so depth cannot overflow the stack.
    for (const pair of this.pairs) this.#compare(pair);
  }

  /** What stands for one part of `parent`: a plain value, or the Pair that will give it. */
  #part(parent: Pair, key: unknown, input: unknown, output: unknown): unknown {
    if (compareQuickly(input, output, QUICK_STEPS) >= 0) return input;
    if (!isObject(input)) {
      parent.changed = true;
      return output;
    }
    const position = parent.position.part(key);
    const known = this.#known.get(position) ?? new Map<object, Pair>();
    let pair = known.get(input);
    if (!pair) {
      pair = new Pair(input, output, position, key);
      this.#known.set(position, known.set(input, pair));
      this.pairs.push(pair);
    }
    pair.parents.push(parent);
    return pair;
  }

  #compare(pair: Pair): void {
    const { input, output, position } = pair;
    const { encoding, keepsUnknown } = this.#schemaRun;
    if (isObject(output) && position.copies(input, encoding)) pair.parts = this.#partsOf(pair);
    if (!pair.parts) pair.changed = true;
    else if (Object.isFrozen(output)) pair.changed ||= !Object.isFrozen(input);
    else if (!keepsUnknown) pair.changed ||= Object.isFrozen(input);
  }

  #partsOf(pair: Pair): unknown[] | undefined {
    const { input, output } = pair;
    if (Array.isArray(output)) {
      if (!Array.isArray(input)) return undefined;
      pair.changed = input.length !== output.length;
      return output.map((item, index) => this.#part(pair, index, input[index], item));
    }
    if (output instanceof Map || output instanceof Set) {
      const isAlike = input instanceof (output instanceof Map ? Map : Set);
      return isAlike ? this.#entries(pair, input as typeof output, output) : undefined;
    }
    return this.#fields(pair, input as Fields, output as Fields);
  }

  #entries<C extends Map<unknown, unknown> | Set<unknown>>(
    pair: Pair,
    input: C,
    output: C,
  ): unknown[] | undefined {
    if (input.size !== output.size) return undefined;
    const before = [...input.entries()];
    let after = [...output.entries()];
    if (!this.#schemaRun.inOrder) {
      if (!before.every(([key]) => output.has(key))) return undefined;
      after = before.map(([key]) => [key, output instanceof Map ? output.get(key) : key]);
    }
    return after.flatMap(([key, value], index) => [
      output instanceof Map ? this.#part(pair, MAP_KEY, before[index][0], key) : index,
      this.#part(pair, output instanceof Map ? key : index, before[index][1], value),
    ]);
  }

  #fields(pair: Pair, input: Fields, output: Fields): unknown[] {
    const parts: unknown[] = [];
    const added = new Set(keysOf(output));
    for (const key of keysOf(input)) {
      if (added.delete(key)) parts.push(key, this.#part(pair, key, input[key], output[key]));
      else if (this.#schemaRun.keepsUnknown && pair.position.keepsKey(key))
        parts.push(key, input[key]);
      else pair.changed = true;
    }
    for (const key of added) {
      if (!(key in input)) pair.changed = true;
      parts.push(key, this.#part(pair, key, input[key], output[key]));
    }
    return parts;
  }
}
