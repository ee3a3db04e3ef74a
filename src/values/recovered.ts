import type { Attribute, Values } from '../hdf5/node.ts';

/** A container that no loader knows, with all that it held. Dumping it again loses nothing. */
export class RecoveredGroup {
  /** The class that was saved, such as `Point` or `mypackage.models.Net`. */
  readonly className: string;
  /** Its named parts. */
  readonly fields: Record<string, unknown>;
  /** Its HDF5 attributes. */
  readonly attrs: Record<string, unknown>;
  /** What it held besides named parts: an Array, Map or Set. */
  declare content?: unknown;

  constructor(
    className: string,
    fields: Record<string, unknown> = {},
    attrs: Record<string, unknown> = {},
  ) {
    this.className = className;
    this.fields = fields;
    this.attrs = attrs;
  }
}

/** A dataset that no loader knows, or that could not be decoded. */
export class RecoveredDataset {
  /** The class that was saved; for another tool's dataset, a description of its HDF5 type. */
  readonly className: string;
  /** An NDArray, scalar, string or bytes. Where it could not be decoded: raw bytes, or null. */
  readonly data: unknown;
  /** Its HDF5 attributes. */
  readonly attrs: Record<string, unknown>;
  /** Why it could not be decoded. */
  declare readonly reason?: string;

  constructor(
    className: string,
    data: unknown,
    attrs: Record<string, unknown> = {},
    reason?: string,
  ) {
    this.className = className;
    this.data = data;
    this.attrs = attrs;
    if (reason !== undefined) this.reason = reason;
  }
}

/**
 * @internal What writing a recovered value back needs besides its public parts. It is plain data:
 * objects, Arrays, primitives and Uint8Arrays, apart from `extra`, which is any value.
 */
export interface Origin {
  /** For a Python object, its pickle. It then has no other part. */
  readonly pickle?: Uint8Array;
  /** Its row of the types table. */
  readonly baseType?: string;
  readonly pythonClass?: string;
  readonly classPickle?: Uint8Array;
  readonly jsType?: string;
  /** How a group held its children. `map` is entries with keys that are not names. */
  readonly form?: 'entries' | 'map' | 'items' | 'members';
  /** The names of its entries in their stored order, with null for the content. */
  readonly order?: readonly (string | null)[];
  /** A dataset and the attributes, as HDF5 held them. */
  readonly values?: Values;
  readonly attrs?: readonly Attribute[];
  readonly members?: readonly MemberOrigin[];
  readonly extra?: unknown;
  /** Why it cannot be written back. */
  readonly whyUnwritable?: string;
}

/** @internal What a group from Python held about one child, besides its value. */
export interface MemberOrigin {
  readonly name: string;
  readonly attrs: readonly Attribute[];
  /** The child's own node, where its value does not tell its Python type, as for 1.0. */
  readonly node?: Origin;
  /** The value that this node loaded as, unless it is a pickle. */
  readonly value?: unknown;
}

const origins = new WeakMap<object, Origin | (() => Origin)>();

/** @internal Undefined for a value that a user made. */
export function getOrigin(value: object): Origin | undefined {
  const origin = origins.get(value);
  return typeof origin === 'function' ? origin() : origin;
}

/** @internal A function is called each time that the origin is asked for. */
export function setOrigin(value: object, origin: Origin | (() => Origin)): void {
  origins.set(value, origin);
}
