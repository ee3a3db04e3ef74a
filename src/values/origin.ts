// What a loaded value remembers of its file, so that dumping it again changes nothing.
import type { DataType } from '../hdf5/datatype.ts';
import type { Attribute, Shape, Symlink, Values } from '../hdf5/node.ts';

/** How a loaded value was stored, as far as the value itself does not tell. */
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
  /** In place of `values`, where the value has its own elements: their type, and the HDF5 shape. */
  readonly type?: DataType;
  readonly shape?: Shape;
  /** Whether it was a committed datatype. */
  readonly isDatatype?: boolean;
  /** The decoded attributes, for a value with no `attrs` whose stored ones cannot be copied. */
  readonly attrValues?: Record<string, unknown>;
  readonly members?: readonly MemberOrigin[];
  readonly extra?: unknown;
  /** For a value that a built-in loader made from Python's node. */
  readonly python?: PythonForm;
  readonly forms?: MemberForms;
  /** By key, the Python class of each imported member that its value, of this `kindOf`, does not tell. */
  readonly classes?: Map<unknown, { readonly name: string; readonly kind: string }>;
  /** For an NDArray: the same of all its Dates, such as those of a column without a zone. */
  readonly dateClass?: string;
  /** For an array or quantity: its Python class, which it keeps through any change. */
  readonly carriedClass?: { readonly baseType: string; readonly className: string };
  /** Why it cannot be written back. */
  readonly whyUnwritable?: string;
}

/** What a group held about one child, besides its value. */
export interface MemberOrigin {
  readonly name: string;
  readonly attrs: readonly Attribute[];
  readonly symlink?: Symlink;
  /** The child's own node, where its value does not tell its Python type, as for 1.0. */
  readonly node?: Origin;
  /** The value that this node loaded as, unless it is a pickle. */
  readonly value?: unknown;
}

/** What any format can say about a container's members: see member-forms.ts. */
export interface MemberForms {
  /** For an Array, by index: a Set ends at 16 million members. */
  floatItems?: boolean[];
  floatKeys?: Set<unknown>;
  order?: readonly string[];
}

/** A node of Python's hickle, as hickle 5 writes it. A dataset has `values`, and a group `members`. */
export interface PythonForm {
  readonly python: {
    readonly baseType: string;
    readonly className: string;
    readonly pickle?: Uint8Array;
  };
  /** Our own tag, on a container of ours that holds Python's values. */
  readonly jsType?: string;
  /** The `kindOf` the value that it loaded as. */
  readonly kind: string;
  readonly attrs: readonly Attribute[];
  readonly values?: Values;
  /** Whether `values` has only the type, and no data. */
  readonly isTemplate?: boolean;
  readonly members?: readonly PythonMember[];
  /** For a value that is put together from its members, such as a masked array: their values. */
  readonly parts?: { readonly values: readonly unknown[]; readonly isList: boolean };
}

export interface PythonMember {
  /** For a set, the member itself. */
  readonly key?: unknown;
  readonly keyForm?: PythonForm;
  /** What it loaded as, unless that is an object, which has its own origin. */
  readonly value?: unknown;
  readonly form?: PythonForm;
}

const origins = new WeakMap<object, Origin | (() => Origin)>();

/** Undefined for a value that a user made. */
export function getOrigin(value: object): Origin | undefined {
  const origin = origins.get(value);
  return typeof origin === 'function' ? origin() : origin;
}

/** A function is called each time that the origin is asked for. */
export function setOrigin(value: object, origin: Origin | (() => Origin)): void {
  origins.set(value, origin);
}

export function addToOrigin(value: object, parts: Origin): void {
  origins.set(value, { ...getOrigin(value), ...parts });
}
