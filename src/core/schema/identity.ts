// zod copies every container that it checks. A copy has no class, no unlisted keys and no place
// among shared objects, so this puts the originals back wherever the schema changed nothing.
import type { $ZodType } from 'zod/v4/core';
import { HickleError } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { builtinClassOf, setField } from '../../values/plain.ts';
import { Comparison, type Fields, isObject, keysOf, Pair, type SchemaRun } from './pair-copies.ts';
import { rootPosition } from './position.ts';

function pathTo(pair: Pair, root: Pair, schemaRun: SchemaRun): string {
  const keys: unknown[] = [];
  for (let step = pair; step !== root; step = step.parents[0]) keys.push(step.key);
  return keys.reduceRight<string>(stepInto, schemaRun.path());
}

function emptyCopy(pair: Pair, root: Pair, schemaRun: SchemaRun): object {
  const { input, output } = pair;
  const prototype: object | null = Object.getPrototypeOf(input);
  if (schemaRun.keepsUnknown && prototype && builtinClassOf(input) !== builtinClassOf(output)) {
    const name = printable(String(prototype.constructor?.name));
    const message =
      `The schema converts a part of this ${name}, which would lose its class. ` +
      'Check it with z.instanceof, and give the codec to the schema of its classLoader.';
    throw new HickleError('SCHEMA_MISMATCH', message, { path: pathTo(pair, root, schemaRun) });
  }
  if (Array.isArray(output)) return [];
  if (output instanceof Map) return new Map();
  return output instanceof Set ? new Set() : prototype ? {} : Object.create(null);
}

function resultOf(part: unknown): unknown {
  return part instanceof Pair ? part.result : part;
}

function fillCopy({ input, output, result, parts = [] }: Pair, schemaRun: SchemaRun): void {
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
  if (schemaRun.keepsUnknown && Symbol.iterator in copy) {
    // Fields that were set on an Array, Map or Set.
    for (const key of keysOf(input)) {
      if (!Object.hasOwn(copy, key)) setField(copy, key as string, (input as Fields)[key]);
    }
  }
  if (Object.isFrozen(output) || (schemaRun.keepsUnknown && Object.isFrozen(input)))
    Object.freeze(copy);
}

/** zod's `output` for `input`, made of the objects of `input` wherever they are as good. */
export function keepOriginals(
  schema: $ZodType,
  input: unknown,
  output: unknown,
  schemaRun: SchemaRun,
): unknown {
  if (input === output || !isObject(input)) return output;
  const root = new Pair(input, output, rootPosition(schema), undefined);
  const { pairs } = new Comparison(root, schemaRun);
  const changed = new Set(pairs.filter((pair) => pair.changed));
  for (const pair of changed) for (const parent of pair.parents) changed.add(parent);
  for (const pair of pairs) {
    if (!changed.has(pair)) pair.result = pair.input;
    else pair.result = pair.parts ? emptyCopy(pair, root, schemaRun) : pair.output;
  }
  for (const pair of changed) if (pair.parts) fillCopy(pair, schemaRun);
  return root.result;
}
