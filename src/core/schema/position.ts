import { type $ZodType, type $ZodTypes, safeEncode, safeParse } from 'zod/v4/core';

type Definition = $ZodTypes['_zod']['def'];

/** Stands for any key that no schema names. */
const ANY_KEY = Symbol('any key');
/** The position of a Map's keys, as against its values. */
export const MAP_KEY: unique symbol = Symbol('key of a Map');

const CONTAINERS = new Set(['object', 'record', 'array', 'tuple', 'map', 'set']);

function definitionOf(schema: $ZodType): Definition {
  return (schema as $ZodTypes)._zod.def;
}

/** Whether a user's function makes the output, which is then no copy of the input. */
function converts(schema: $ZodType): boolean {
  const def = definitionOf(schema);
  if (def.checks?.some((check) => check._zod.def.check === 'overwrite')) return true;
  if (def.type !== 'pipe') return def.type === 'transform';
  return def.transform !== undefined || converts(def.in) || converts(def.out);
}

/** The schemas that a wrapper hands the same value to; undefined for any other schema. */
function wrappedBy(schema: $ZodType): readonly $ZodType[] | undefined {
  const def = definitionOf(schema);
  if (def.type === 'union') return def.options;
  if (def.type === 'intersection') return [def.left, def.right];
  if (def.type === 'pipe') return [def.in, def.out];
  if (def.type === 'lazy') return [Reflect.get(schema._zod, 'innerType')];
  return 'innerType' in def ? [def.innerType] : undefined;
}

function names(def: Definition, key: unknown): boolean {
  if (def.type === 'tuple') return typeof key === 'number' && key < def.items.length;
  return def.type === 'object' && typeof key === 'string' && Object.hasOwn(def.shape, key);
}

function partOf(def: Definition, key: unknown): $ZodType | null | undefined {
  if (def.type === 'object') return names(def, key) ? def.shape[key as string] : def.catchall;
  if (def.type === 'tuple') return names(def, key) ? def.items[key as number] : def.rest;
  if (def.type === 'array') return def.element;
  if (def.type === 'map' && key === MAP_KEY) return def.keyType;
  return 'valueType' in def ? def.valueType : undefined;
}

function accepts(schema: $ZodType, value: object, encoding: boolean): boolean {
  try {
    return (encoding ? safeEncode : safeParse)(schema, value).success;
  } catch {
    // An async schema cannot be asked. It is safer to take it that it made the output.
    return true;
  }
}

/** The schemas that may apply at one position of a value. Equal sets of them share one instance. */
export class SchemaPosition {
  readonly #containers: Definition[];
  readonly #converters: $ZodType[];
  /** What a `catch` guards. Its fallback is no copy of the input either. */
  readonly #guarded: $ZodType[];
  readonly #cache: PositionCache;
  readonly #parts = new Map<unknown, SchemaPosition>();

  constructor(schemas: readonly $ZodType[], cache: PositionCache) {
    const copying = schemas.filter((schema) => !converts(schema)).map(definitionOf);
    this.#containers = copying.filter((def) => CONTAINERS.has(def.type));
    this.#converters = schemas.filter(converts);
    this.#guarded = copying.flatMap((def) => (def.type === 'catch' ? [def.innerType] : []));
    this.#cache = cache;
  }

  /** Whether zod's output for `input` is its own copy of it, part by part. */
  copies(input: object, encoding: boolean): boolean {
    return (
      this.#containers.length > 0 &&
      !this.#converters.some((schema) => accepts(schema, input, encoding)) &&
      this.#guarded.every((schema) => accepts(schema, input, encoding))
    );
  }

  /** Whether a key that the output lacks was stripped, and not renamed by a record's key schema. */
  keepsKey(key: string | symbol): boolean {
    return key === '__proto__' || this.#containers.some((def) => def.type === 'object');
  }

  part(key: unknown): SchemaPosition {
    const isNamed = key === MAP_KEY || this.#containers.some((def) => names(def, key));
    const slot = isNamed ? key : ANY_KEY;
    let position = this.#parts.get(slot);
    if (!position) {
      position = this.#cache.positionOf(this.#containers.flatMap((def) => partOf(def, slot) ?? []));
      this.#parts.set(slot, position);
    }
    return position;
  }
}

/** The positions of one schema. */
class PositionCache {
  readonly #ids = new Map<$ZodType, number>();
  readonly #positions = new Map<string, SchemaPosition>();

  positionOf(schemas: readonly $ZodType[]): SchemaPosition {
    const reached = new Set(schemas);
    const kept: $ZodType[] = [];
    for (const schema of reached) {
      const wrapped = converts(schema) ? undefined : wrappedBy(schema);
      if (!wrapped || definitionOf(schema).type === 'catch') kept.push(schema);
      for (const inner of wrapped ?? []) reached.add(inner);
    }
    for (const schema of kept) if (!this.#ids.has(schema)) this.#ids.set(schema, this.#ids.size);
    const key = kept.map((schema) => this.#ids.get(schema)).join();
    const position = this.#positions.get(key) ?? new SchemaPosition(kept, this);
    this.#positions.set(key, position);
    return position;
  }
}

const roots = new WeakMap<$ZodType, SchemaPosition>();

export function rootPosition(schema: $ZodType): SchemaPosition {
  const position = roots.get(schema) ?? new PositionCache().positionOf([schema]);
  roots.set(schema, position);
  return position;
}
