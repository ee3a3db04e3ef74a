import type { output } from 'zod/v4/core';
import { HickleError } from '../../src/common/errors.ts';
import { printable, quote } from '../../src/common/text.ts';
import type { Schema } from '../../src/core/schema/check.ts';
import { classInfoOf } from '../../src/values/class-info.ts';

export type Fields = Record<string, unknown>;

/** A class, also one whose constructor is private. */
export type ClassOf<T> = { readonly prototype: T; readonly name: string };

/** How `classLoader` stores the instances of a class. `F` is the type of the fields. */
export interface ClassOptions<T, F = Fields> {
  /** Recorded in the file, where it picks this loader again. Never change it. */
  name: string;
  /** Raise it when the fields change. Default 1. */
  version?: number;
  /** Names that this class was saved under before. */
  aliases?: readonly string[];
  /** Takes the stored fields of an older version, and returns those of the current one. */
  migrate?(fields: Fields, fromVersion: number): object;
  /** The fields to save, in place of the instance's own. */
  toFields?(instance: T): F;
  /** Makes an instance from its fields. It cannot be part of a cycle; `empty` and `fill` can. */
  fromFields?(fields: F): T;
  /** Makes an instance before its fields are loaded. */
  empty?(): T;
  /** Gives that instance its fields, in place of setting them as its own. */
  fill?(instance: T, fields: F): void;
}

/** With a schema, the fields have the type of its output. */
export type ClassOptionsWithSchema<T, S extends Schema> = ClassOptions<T, NoInfer<output<S>>> & {
  /** Checks the fields at each dump and, after `migrate`, at each load. */
  schema: S;
};

export type AnyClassOptions = ClassOptions<object, unknown> & { schema?: Schema };

const FUNCTIONS = ['migrate', 'toFields', 'fromFields', 'empty', 'fill'] as const;
const OPTIONS: readonly string[] = ['name', 'version', 'aliases', 'schema', ...FUNCTIONS];

function faultOfOptions(options: AnyClassOptions): string | undefined {
  const { name, version = 1, aliases = [], schema } = options;
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown) return `has no option ${quote(unknown)}. It has: ${OPTIONS.join(', ')}`;
  if (typeof name !== 'string' || name === '') {
    return 'needs a name to record in files, since a minifier changes the name of a class';
  }
  if (/^(js|py|class):/.test(name)) return 'needs a name that does not start js:, py: or class:';
  if (!Number.isSafeInteger(version) || version < 1) return 'needs a whole version of 1 or more';
  if (!Array.isArray(aliases) || aliases.some((alias) => typeof alias !== 'string')) {
    return 'needs an Array of names for aliases';
  }
  if (schema !== undefined && !schema?._zod) return 'needs a schema of zod 4';
  const wrong = FUNCTIONS.find((key) => !['undefined', 'function'].includes(typeof options[key]));
  if (wrong) return `needs a function for ${wrong}`;
  const isTwoStep = options.empty || options.fill;
  return options.fromFields && isTwoStep
    ? 'takes fromFields, or empty and fill, not both'
    : undefined;
}

/** Refuses a class whose instances would come back without a part of their state. */
function faultOfClass(prototype: object, options: AnyClassOptions): string | undefined {
  const { kind, baseName, hasPrivate } = classInfoOf(prototype);
  const constructs = options.fromFields ?? options.empty;
  const remedy = 'Give it toFields and fromFields';
  if (kind === 'hidden' && !(constructs && options.toFields)) {
    return `cannot reach the state that ${printable(baseName)} keeps inside. ${remedy}`;
  }
  return hasPrivate && !constructs ? `cannot reach its #private members. ${remedy}` : undefined;
}

export function checkClassOptions(maker: ClassOf<object>, options: AnyClassOptions): void {
  const isClass: boolean = typeof (maker as unknown) === 'function';
  if (!isClass || typeof maker.prototype !== 'object' || !maker.prototype) {
    throw new HickleError('INVALID_ARGUMENT', 'The first argument of classLoader must be a class.');
  }
  const { name, prototype } = maker;
  const fault = faultOfOptions(options ?? {}) ?? faultOfClass(prototype, options);
  if (fault) {
    const label = typeof name === 'string' ? printable(name) : '';
    throw new HickleError('INVALID_ARGUMENT', `classLoader(${label}) ${fault}.`);
  }
}
