import { decodeUtf8 } from '../common/text.ts';

/** What a pickle describes. A number is an `int` when `isPythonInt` says so, else a `float`. */
export type Py = null | boolean | number | bigint | string | PyObject;

/** `str` is that of Python 2, and `float` one that a bare number would pass off as an `int`. */
export type Kind =
  | 'float'
  | 'str'
  | 'bytes'
  | 'bytearray'
  | 'tuple'
  | 'list'
  | 'dict'
  | 'set'
  | 'frozenset'
  | 'global'
  | 'call';

export class PyObject {
  readonly kind: Kind;
  /** A dict has keys and values in turn, a global its module and name, a call its arguments. */
  readonly items: Py[];
  bytes: Uint8Array | undefined;
  /** The JavaScript value, once it is made. */
  value: unknown;
  /** What `nameOf` found, once it was asked; empty for nothing. */
  declare name?: string;
  /** Whether a rebuilder has read its bytes. */
  declare wasRead?: boolean;

  constructor(kind: Kind, items: Py[] = [], bytes?: Uint8Array) {
    this.kind = kind;
    this.items = items;
    this.bytes = bytes;
  }
}

/** A call that Python would make, and all that it would then do to the result. It is never made. */
export class Call extends PyObject {
  readonly opcode: string;
  readonly callee: Py;
  keywords: Py | undefined;
  state: Py | undefined;
  readonly appended: Py[] = [];
  /** Keys and values in turn. */
  readonly assigned: Py[] = [];
  /** Calls that take the result and are made for their effect, such as a state setter. */
  readonly effects: Call[] = [];

  constructor(opcode: string, callee: Py, args: Py[]) {
    super('call', args);
    this.opcode = opcode;
    this.callee = callee;
  }
}

export function isKind<K extends Kind>(py: unknown, ...kinds: K[]): py is PyObject & { kind: K } {
  return py instanceof PyObject && kinds.includes(py.kind as K);
}

/** The text of a string of Python 3, or of one of Python 2 that is valid UTF-8. */
export function textOf(py: unknown): string | undefined {
  if (typeof py === 'string') return py;
  if (!isKind(py, 'str')) return undefined;
  // Null marks bytes that were tried: a pickle can use one string any number of times.
  if (py.items.length === 0) py.items.push(decodeUtf8(py.bytes as Uint8Array) ?? null);
  return (py.items[0] as string | null) ?? undefined;
}

// No known class has more, and a pickle could have one huge dict searched any number of times.
const MAX_NAMED_PARTS = 200;

/** The value under a name in a dict of an object's parts. */
export function partOf(dict: Py | undefined, name: string): Py | undefined {
  const items = isKind(dict, 'dict') ? dict.items : [];
  for (let i = 0; i < items.length && i < 2 * MAX_NAMED_PARTS; i += 2) {
    if (textOf(items[i]) === name) return items[i + 1];
  }
  return undefined;
}
