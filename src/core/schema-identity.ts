// zod copies every container that it checks. A copy has no class, no unlisted keys and no place
// among shared objects, so this puts the originals back wherever the schema changed nothing.
import type { $ZodType } from 'zod/v4/core';
import { HickleError } from '../common/errors.ts';
import { printable } from '../common/text.ts';
import { builtinClassOf, setField } from '../values/plain.ts';
import { stepInto } from './place.ts';
import { MAP_KEY, rootSpot, type Spot } from './schema-spot.ts';

/** How a schema was run. */
export interface Pass {
  readonly encoding: boolean;
  /** Whether keys that `z.object` strips are put back. */
  readonly keepsUnknown: boolean;
  /** False after an async run, which fills a Map or Set in the order that checks finish. */
  readonly inOrder: boolean;
  path(): string;
}

type Fields = Record<PropertyKey, unknown>;

/** An object and what one schema made of it. */
class Pair {
  readonly input: object;
  readonly output: unknown;
  readonly spot: Spot;
  /** The key under which the first of `parents` holds it. */
  readonly key: unknown;
  readonly parents: Pair[] = [];
  /** For a copy: an Array's items, else keys and values in turn. Each may be a Pair. */
  parts: unknown[] | undefined;
  changed = false;
  result: unknown;

  constructor(input: object, output: unknown, spot: Spot, key: unknown) {
    this.input = input;
    this.output = output;
    this.spot = spot;
    this.key = key;
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function keysOf(value: object): (string | symbol)[] {
  return Reflect.ownKeys(value).filter((key) =>
    Object.prototype.propertyIsEnumerable.call(value, key),
  );
}

class Comparison {
  readonly pairs: Pair[] = [];
  readonly #known = new Map<Spot, Map<object, Pair>>();
  readonly #pass: Pass;

  constructor(root: Pair, pass: Pass) {
    this.#pass = pass;
    this.pairs.push(root);
    this.#known.set(root.spot, new Map([[root.input, root]]));
    // The list grows as it is read, so depth cannot overflow the stack.
    for (const pair of this.pairs) this.#compare(pair);
  }

  /** What stands for one part of `parent`: a plain value, or the Pair that will give it. */
  #part(parent: Pair, key: unknown, input: unknown, output: unknown): unknown {
    if (Object.is(input, output)) return output;
    if (!isObject(input)) {
      parent.changed = true;
      return output;
    }
    const spot = parent.spot.part(key);
    const known = this.#known.get(spot) ?? new Map<object, Pair>();
    let pair = known.get(input);
    if (!pair) {
      pair = new Pair(input, output, spot, key);
      this.#known.set(spot, known.set(input, pair));
      this.pairs.push(pair);
    }
    pair.parents.push(parent);
    return pair;
  }

  #compare(pair: Pair): void {
    const { input, output, spot } = pair;
    const { encoding, keepsUnknown } = this.#pass;
    if (isObject(output) && spot.copies(input, encoding)) pair.parts = this.#partsOf(pair);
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
    if (!this.#pass.inOrder) {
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
      else if (this.#pass.keepsUnknown && pair.spot.keepsKey(key)) parts.push(key, input[key]);
      else pair.changed = true;
    }
    for (const key of added) {
      if (!(key in input)) pair.changed = true;
      parts.push(key, this.#part(pair, key, input[key], output[key]));
    }
    return parts;
  }
}

function pathTo(pair: Pair, root: Pair, pass: Pass): string {
  const keys: unknown[] = [];
  for (let step = pair; step !== root; step = step.parents[0]) keys.push(step.key);
  return keys.reduceRight<string>(stepInto, pass.path());
}

function emptyCopy(pair: Pair, root: Pair, pass: Pass): object {
  const { input, output } = pair;
  const prototype: object | null = Object.getPrototypeOf(input);
  if (pass.keepsUnknown && prototype && builtinClassOf(input) !== builtinClassOf(output)) {
    const name = printable(String(prototype.constructor?.name));
    const message =
      `The schema converts a part of this ${name}, which would lose its class. ` +
      'Check it with z.instanceof, and give the codec to the schema of its classLoader.';
    throw new HickleError('SCHEMA_MISMATCH', message, { path: pathTo(pair, root, pass) });
  }
  if (Array.isArray(output)) return [];
  if (output instanceof Map) return new Map();
  return output instanceof Set ? new Set() : prototype ? {} : Object.create(null);
}

function resultOf(part: unknown): unknown {
  return part instanceof Pair ? part.result : part;
}

function fillCopy({ input, output, result, parts = [] }: Pair, pass: Pass): void {
  const copy = result as object;
  if (Array.isArray(copy)) for (const part of parts) copy.push(resultOf(part));
  else {
    for (let i = 0; i < parts.length; i += 2) {
      const value = resultOf(parts[i + 1]);
      if (copy instanceof Map) copy.set(resultOf(parts[i]), value);
      else if (copy instanceof Set) copy.add(value);
      else setField(copy, parts[i] as string, value);
    }
  }
  if (pass.keepsUnknown && Symbol.iterator in copy) {
    // Fields that were set on an Array, Map or Set.
    for (const key of keysOf(input)) {
      if (!Object.hasOwn(copy, key)) setField(copy, key as string, (input as Fields)[key]);
    }
  }
  if (Object.isFrozen(output) || (pass.keepsUnknown && Object.isFrozen(input))) Object.freeze(copy);
}

/** zod's `output` for `input`, made of the objects of `input` wherever they are as good. */
export function keepOriginals(
  schema: $ZodType,
  input: unknown,
  output: unknown,
  pass: Pass,
): unknown {
  if (input === output || !isObject(input)) return output;
  const root = new Pair(input, output, rootSpot(schema), undefined);
  const { pairs } = new Comparison(root, pass);
  const changed = new Set(pairs.filter((pair) => pair.changed));
  for (const pair of changed) for (const parent of pair.parents) changed.add(parent);
  for (const pair of pairs) {
    if (!changed.has(pair)) pair.result = pair.input;
    else pair.result = pair.parts ? emptyCopy(pair, root, pass) : pair.output;
  }
  for (const pair of changed) if (pair.parts) fillCopy(pair, pass);
  return root.result;
}
