import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { decodeText, encodeLatin1 } from '../common/text.ts';
import { Cursor } from './cursor.ts';
import { Call, isKind, type Kind, type Py, PyObject } from './graph.ts';

export interface Parsed {
  readonly root: Py;
  readonly protocol: number;
  /** The bytes up to its STOP. Another pickle may follow them. */
  readonly length: number;
}

const HIGHEST_PROTOCOL = 5;
/** An object takes several times the memory of a number, and counts so against the limit. */
export const OBJECT_COST = 4;

function unsupported(what: string): never {
  throw new HickleError('UNSUPPORTED', `The pickle uses ${what}. Save the value without that.`);
}

/** Runs the opcodes of a pickle, as `pickletools` lists them, and only notes what they would call. */
export function parsePickle(bytes: Uint8Array, job: Job): Parsed {
  const cursor = new Cursor(bytes, job);
  const memo: Py[] = [];
  const marked: Py[][] = [];
  let stack: Py[] = [];
  let remembered = 0;
  let protocol = 0;

  const top = (): Py => (stack.length > 0 ? stack[stack.length - 1] : fail('nothing to take'));
  const pop = (): Py => (stack.length > 0 ? (stack.pop() as Py) : fail('nothing to take'));
  const fail = (fault: string): never => cursor.fail(`an opcode has ${fault}`);
  const popSome = (count: number): Py[] =>
    stack.length < count ? fail('too little to take') : stack.splice(stack.length - count);
  const popMark = (): Py[] => {
    const items = stack;
    stack = marked.pop() ?? fail('no mark');
    return items;
  };
  const pairs = (items: Py[]): Py[] => (items.length % 2 ? fail('a key without a value') : items);
  const make = (kind: Kind, items?: Py[], data?: Uint8Array): PyObject => {
    job.spendNodes(OBJECT_COST);
    return new PyObject(kind, items, data);
  };
  const call = (opcode: string, callee: Py, args: Py[]): Call => {
    job.spendNodes(2 * OBJECT_COST);
    return new Call(opcode, callee, args);
  };
  const callWithTuple = (opcode: string, [callee, args, keywords]: Py[]): Call => {
    const made = call(opcode, callee, isKind(args, 'tuple') ? args.items : fail('no arguments'));
    made.keywords = keywords;
    return made;
  };
  const word = (): string => decodeText(encodeLatin1(cursor.line()));
  const add = (items: Py[], kind: Kind): undefined => {
    const target = top();
    let list = isKind(target, kind) ? target.items : undefined;
    if (target instanceof Call) list = kind === 'dict' ? target.assigned : target.appended;
    for (const item of items) (list ?? fail(`no ${kind} to add to`)).push(item);
  };
  const put = (index: number | bigint): undefined => {
    if (index < 0 || index >= 2 ** 31) fail('a bad memo index');
    if (memo[Number(index)] === undefined) remembered++;
    // Picklers count up. A gap makes the Array a hash table, which holds far less.
    if (index > remembered) job.spendNodes(OBJECT_COST);
    memo[Number(index)] = top();
  };
  const get = (index: number | bigint): Py => {
    const value = memo[Number(index)];
    return value === undefined ? fail('a memo index that was never set') : value;
  };

  /** What the opcode pushes, if anything. */
  // biome-ignore format: one opcode a line
  function step(opcode: string): Py | undefined {
    switch (opcode) {
      case 'N': return null; // NONE
      case '\x88': return true; // NEWTRUE
      case '\x89': return false; // NEWFALSE
      case 'K': return cursor.unsigned(1); // BININT1
      case 'M': return cursor.unsigned(2); // BININT2
      case 'J': return cursor.signed(4); // BININT
      case '\x8a': return cursor.signed(cursor.unsigned(1)); // LONG1
      case '\x8b': return cursor.signed(cursor.unsigned(4)); // LONG4
      case 'L': return cursor.integerLine(); // LONG
      case 'I': { // INT
        const line = cursor.line();
        return line === '01' || (line !== '00' && cursor.integerLine(line));
      }
      case 'F': return cursor.floatLine(); // FLOAT
      case 'G': return cursor.double(); // BINFLOAT
      case 'V': return cursor.unicodeLine(); // UNICODE
      case '\x8c': return cursor.text(1); // SHORT_BINUNICODE
      case 'X': return cursor.text(4); // BINUNICODE
      case '\x8d': return cursor.text(8); // BINUNICODE8
      case 'S': return make('str', [], cursor.quotedLine()); // STRING
      case 'U': return make('str', [], cursor.counted(1)); // SHORT_BINSTRING
      case 'T': return make('str', [], cursor.counted(4)); // BINSTRING
      case 'C': return make('bytes', [], cursor.counted(1)); // SHORT_BINBYTES
      case 'B': return make('bytes', [], cursor.counted(4)); // BINBYTES
      case '\x8e': return make('bytes', [], cursor.counted(8)); // BINBYTES8
      case '\x96': return make('bytearray', [], cursor.counted(8)); // BYTEARRAY8
      case ')': return make('tuple'); // EMPTY_TUPLE
      case '\x85': return make('tuple', popSome(1)); // TUPLE1
      case '\x86': return make('tuple', popSome(2)); // TUPLE2
      case '\x87': return make('tuple', popSome(3)); // TUPLE3
      case 't': return make('tuple', popMark()); // TUPLE
      case ']': return make('list'); // EMPTY_LIST
      case 'l': return make('list', popMark()); // LIST
      case '}': return make('dict'); // EMPTY_DICT
      case 'd': return make('dict', pairs(popMark())); // DICT
      case '\x8f': return make('set'); // EMPTY_SET
      case '\x91': return make('frozenset', popMark()); // FROZENSET
      case 'a': return add(popSome(1), 'list'); // APPEND
      case 'e': return add(popMark(), 'list'); // APPENDS
      case 's': return add(popSome(2), 'dict'); // SETITEM
      case 'u': return add(pairs(popMark()), 'dict'); // SETITEMS
      case '\x90': return add(popMark(), 'set'); // ADDITEMS
      case 'p': return put(cursor.integerLine()); // PUT
      case 'q': return put(cursor.unsigned(1)); // BINPUT
      case 'r': return put(cursor.unsigned(4)); // LONG_BINPUT
      case '\x94': return put(remembered); // MEMOIZE
      case 'g': return get(cursor.integerLine()); // GET
      case 'h': return get(cursor.unsigned(1)); // BINGET
      case 'j': return get(cursor.unsigned(4)); // LONG_BINGET
      case 'c': return make('global', [word(), word()]); // GLOBAL
      case '\x93': return make('global', popSome(2)); // STACK_GLOBAL
      case 'R': case '\x81': return callWithTuple(opcode, popSome(2)); // REDUCE, NEWOBJ
      case '\x92': return callWithTuple(opcode, popSome(3)); // NEWOBJ_EX
      case 'i': return call('o', make('global', [word(), word()]), popMark()); // INST
      case 'o': { // OBJ
        const [callee = fail('no class'), ...args] = popMark();
        return call('o', callee, args);
      }
      case 'P': case 'Q': // PERSID, BINPERSID
        return call('Q', make('global', ['pickle', 'persistent_id']), [opcode === 'P' ? word() : pop()]);
      case 'b': { // BUILD
        const [target, state] = popSome(2);
        (target instanceof Call ? target : fail('no object for its state')).state = state;
        return target;
      }
      case '0': { // POP
        const dropped = stack.length > 0 ? pop() : popMark();
        if (dropped instanceof Call && dropped.items[0] instanceof Call) dropped.items[0].effects.push(dropped);
        return;
      }
      case '1': popMark(); return; // POP_MARK
      case '2': return top(); // DUP
      case '(': job.spendNodes(1); marked.push(stack); stack = []; return; // MARK
      case '\x80': // PROTO
        protocol = cursor.unsigned(1);
        return protocol > HIGHEST_PROTOCOL ? unsupported(`protocol ${protocol}`) : undefined;
      case '\x95': cursor.take(8); return; // FRAME, which is only a hint for buffering
      case '\x98': return pop(); // READONLY_BUFFER
      case '\x97': return unsupported('out-of-band buffers, which are not in it'); // NEXT_BUFFER
      case '\x82': case '\x83': case '\x84': return unsupported('extension codes for its classes'); // EXT
      default: return cursor.fail(`0x${opcode.charCodeAt(0).toString(16)} is not an opcode`);
    }
  }

  for (;;) {
    const opcode = String.fromCharCode(cursor.unsigned(1));
    // Python also ignores what follows STOP, such as the padding of a fixed-width string.
    if (opcode === '.') return { root: pop(), protocol, length: cursor.offset };
    job.spendNodes(1);
    const pushed = step(opcode);
    if (pushed !== undefined) stack.push(pushed);
  }
}
