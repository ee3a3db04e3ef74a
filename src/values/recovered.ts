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
  /** An NDArray where the elements could be read, else the raw bytes, else null. */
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
 * objects, Arrays, strings, numbers, bigints and Uint8Arrays, apart from `extra`, which is any value.
 */
export interface Origin {
  /** For a Python object, its pickle. It then has no other part. */
  readonly pickle?: Uint8Array;
  /** Its row of the types table. */
  readonly baseType?: string;
  readonly pythonClass?: string;
  readonly classPickle?: Uint8Array;
  readonly jsType?: string;
  /** How a group held its children. */
  readonly form?: 'entries' | 'items' | 'members';
  /** The names of the fields in their stored order, with null for the content. */
  readonly order?: readonly (string | null)[];
  /** A dataset's HDF5 type and shape, with its data where the public `data` cannot give that. */
  readonly values?: Values;
  /** The attributes as HDF5 held them: its own, and those that it put on its members. */
  readonly attrs?: readonly Attribute[];
  readonly memberAttrs?: readonly (readonly [string, readonly Attribute[]])[];
  readonly extra?: unknown;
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
