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
  true: 0x88,
  false: 0x89,
  long1: 0x8a,
  long4: 0x8b,
  shortText: 0x8c,
  bytes: 0x42,
  set: 0x8f,
  addItems: 0x90,
} as const;

/** What Python cannot tell. A hint is a small integer that is pushed and popped before its value. */
export const HINT = {
  undefined: 0,
  hole: 1,
  map: 2,
  set: 3,
  nullPrototype: 4,
  array: 5,
  date: 6,
} as const;

/** The memo slots that `PREAMBLE` fills. Those up to 255 then hold keys, and later ones shared objects. */
export const SLOT = {
  timestamp: 0,
  datetime: 1,
  utc: 2,
  frombuffer: 5,
  complex: 6,
  list: 7,
  bytearray: 8,
  keys: 9,
  shared: 256,
} as const;

export const PREAMBLE: Uint8Array = encodeLatin1(
  [
    '\x80\x05cdatetime\ndatetime\nq\x010',
    'cdatetime\ntimezone\ncdatetime\ntimedelta\n)R\x85Rq\x020',
    // functools.partial(datetime.fromtimestamp, tz=utc)
    'cfunctools\npartial\nh\x01\x85R(cdatetime\ndatetime.fromtimestamp\n)}\x8c\x02tzh\x02sNtbq\x000',
    'coperator\niadd\nq\x030coperator\nmul\nq\x040',
    'cnumpy\nfrombuffer\nq\x050cbuiltins\ncomplex\nq\x060cbuiltins\nbytearray\nq\x080',
  ].join(''),
);

/** `list += [None] * count`, before and after the four bytes of the count. */
export const HOLES_HEAD: Uint8Array = encodeLatin1('eq\x07h\x03h\x07h\x04]NaJ');
export const HOLES_TAIL: Uint8Array = encodeLatin1('\x86R\x86R0(');

/** Deeper values are not packed as one, so that writing and reading may recurse. */
export const MAX_DEPTH = 48;
