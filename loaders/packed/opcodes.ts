// A packed collection is one pickle, from which Python gets an equal value. It uses few opcodes, in a
// fixed order, so it is read here without the general unpickler.
// docs/contributing/format.md has the grammar.
import { encodeLatin1 } from '../../src/common/text.ts';

export const OP = {
  mark: 0x28,
  stop: 0x2e,
  pop: 0x30,
  shortBytes: 0x43,
  float: 0x47,
  int4: 0x4a,
  int1: 0x4b,
  int2: 0x4d,
  none: 0x4e,
  reduce: 0x52,
  text: 0x58,
  list: 0x5d,
  appends: 0x65,
  get: 0x68,
  longGet: 0x6a,
  put: 0x71,
  longPut: 0x72,
  tuple: 0x74,
  setItems: 0x75,
  dict: 0x7d,
  tuple1: 0x85,
  tuple2: 0x86,
  tuple3: 0x87,
  true: 0x88,
  false: 0x89,
  long1: 0x8a,
  long4: 0x8b,
  shortText: 0x8c,
  bytes: 0x42,
  set: 0x8f,
  addItems: 0x90,
} as const;

/** What Python cannot tell. A hint is an integer that is pushed and popped before its value. */
export const HINT = {
  map: 0,
  set: 1,
  nullPrototype: 2,
  array: 3,
  date: 4,
  fields: 5,
  fieldsThenFreeze: 6,
  outside: 7,
  /** This and higher ones number the headers of values that a loader described. */
  headers: 16,
} as const;

/** The memo slots that `PREAMBLE` fills. Those from `free` on hold keys and shared objects. */
export const SLOT = {
  timestamp: 0,
  datetime: 1,
  utc: 2,
  frombuffer: 3,
  complex: 4,
  bytearray: 5,
  ndarray: 6,
  multiply: 7,
  undefined: 8,
  hole: 9,
  free: 10,
} as const;

export const PREAMBLE: Uint8Array = encodeLatin1(
  [
    '\x80\x05cdatetime\ndatetime\nq\x010',
    'cdatetime\ntimezone\ncdatetime\ntimedelta\n)R\x85Rq\x020',
    // functools.partial(datetime.fromtimestamp, tz=utc)
    'cfunctools\npartial\nh\x01\x85R(cdatetime\ndatetime.fromtimestamp\n)}\x8c\x02tzh\x02sNtbq\x000',
    'cnumpy\nfrombuffer\nq\x030cbuiltins\ncomplex\nq\x040cbuiltins\nbytearray\nq\x050',
    'cnumpy\nndarray\nq\x060coperator\nmul\nq\x070Nq\x08q\x090',
  ].join(''),
);

/** The start of `[None] * length`, after the GET of `multiply`. */
export const LIST_OF_NONE: Uint8Array = encodeLatin1(']Na');

/** Deeper values are not packed as one, so that writing and reading may recurse. */
export const MAX_DEPTH = 128;

/** As JSON, what a node would say of a value that a loader described. */
export type Header = readonly [
  jsType: string,
  baseType: string,
  className: string,
  attrs: Readonly<Record<string, unknown>>,
  hasExtra: boolean,
];
