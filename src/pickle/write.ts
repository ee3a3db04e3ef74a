import { concatBytes, viewOf } from '../common/bytes.ts';
import { encodeLatin1, encodeText } from '../common/text.ts';
import { isPythonInt } from '../values/plain.ts';
import { Call, type Py, PyObject } from './graph.ts';

/** For each kind, the opcodes before and after its items. */
const FRAMES: Partial<Record<string, readonly [open: string, close: string]>> = {
  tuple: ['(', 't'],
  frozenset: ['(', '\x91'],
  global: ['', '\x93'],
  list: [']', 'e'],
  dict: ['}', 'u'],
  set: ['\x8f', '\x90'],
};
const FLUSH_AT = 8192;

function littleEndian(value: number, width: number): string {
  let text = '';
  for (let i = 0; i < width; i++) text += String.fromCharCode((value / 256 ** i) & 255);
  return text;
}

function floatOpcodes(value: number): string {
  const bytes = new Uint8Array(8);
  viewOf(bytes).setFloat64(0, value);
  return `G${String.fromCharCode(...bytes)}`;
}

/** LONG4, since Python refuses long runs of decimal digits. */
function integerOpcodes(value: bigint): string {
  const width = (value.toString(16).length >> 1) + 1;
  const unsigned = BigInt.asUintN(8 * width, value);
  const digits = unsigned.toString(16).padStart(2 * width, '0');
  let text = `\x8b${littleEndian(width, 4)}`;
  for (let at = digits.length; at > 0; at -= 2) {
    text += String.fromCharCode(Number.parseInt(digits.slice(at - 2, at), 16));
  }
  return text;
}

/**
 * A pickle of one part of a parsed pickle. `protocol` is that of the whole, since it tells Python
 * how to read the names; Python takes any opcode under any protocol.
 */
export function writePickle(
  root: Py,
  protocol: number,
  opcodeOfStr: (str: PyObject) => string = () => 'T',
): Uint8Array {
  const parts: Uint8Array[] = [];
  const memo = new Map<Py, number>();
  let opcodes = `\x80${littleEndian(Math.max(protocol, 2), 1)}`;

  function flush(): void {
    parts.push(encodeLatin1(opcodes));
    opcodes = '';
  }

  function counted(opcode: string, bytes: Uint8Array): void {
    opcodes += opcode + littleEndian(bytes.length, opcode === '\x96' ? 8 : 4);
    flush();
    parts.push(bytes);
  }

  /** False when a cycle made the same object while its parts were written: that one counts. */
  function remember(py: Py): boolean {
    const index = memo.get(py);
    if (index === undefined) memo.set(py, memo.size);
    opcodes += index === undefined ? '\x94' : `0j${littleEndian(index, 4)}`;
    return index === undefined;
  }

  function* framed(open: string, items: readonly Py[], close: string): Generator<Py> {
    opcodes += open;
    yield* items;
    opcodes += close;
  }

  function* writeCall(call: Call): Generator<Py> {
    const { opcode, callee, items, keywords, state } = call;
    if (opcode === 'o') yield* framed('(', [callee, ...items], '');
    else if (opcode === 'Q') yield* items;
    else {
      yield callee;
      yield* framed('(', items, 't');
      if (keywords !== undefined) yield keywords;
    }
    opcodes += opcode;
    if (!remember(call)) return;
    if (call.appended.length > 0) yield* framed('(', call.appended, 'e');
    if (call.assigned.length > 0) yield* framed('(', call.assigned, 'u');
    if (state !== undefined) yield* framed('', [state], 'b');
    for (const effect of call.effects) yield* framed('', [effect], '0');
  }

  function* writeContainer(py: PyObject): Generator<Py> {
    const [open, close] = FRAMES[py.kind] as [string, string];
    if (open === '(' || open === '') {
      yield* framed(open, py.items, close);
      remember(py);
      return;
    }
    opcodes += open;
    remember(py);
    yield* framed('(', py.items, close);
  }

  /** Writes a value that has no parts, or returns what is still to be written. */
  function start(py: Py): Iterator<Py> | undefined {
    const index = memo.get(py);
    if (index !== undefined) opcodes += `j${littleEndian(index, 4)}`;
    else if (py === null) opcodes += 'N';
    else if (typeof py === 'boolean') opcodes += py ? '\x88' : '\x89';
    else if (typeof py === 'number') opcodes += isPythonInt(py) ? `L${py}\n` : floatOpcodes(py);
    else if (py instanceof Call) return writeCall(py);
    else if (py instanceof PyObject && FRAMES[py.kind]) return writeContainer(py);
    else {
      if (typeof py === 'bigint') opcodes += integerOpcodes(py);
      else if (typeof py === 'string') counted('X', encodeText(py));
      else if (!py.bytes) opcodes += floatOpcodes(py.items[0] as number);
      else
        counted(py.kind === 'str' ? opcodeOfStr(py) : py.kind === 'bytes' ? 'B' : '\x96', py.bytes);
      remember(py);
    }
    return undefined;
  }

  const stack: Iterator<Py>[] = [framed('', [root], '.')];
  while (stack.length > 0) {
    const { done, value } = stack[stack.length - 1].next();
    const inner = done ? undefined : start(value);
    if (inner) stack.push(inner);
    if (done) stack.pop();
    if (opcodes.length > FLUSH_AT) flush();
  }
  flush();
  return concatBytes(parts);
}
