// h5wasm's bindings reach little of the libhdf5 inside it: no object by address, no exact types,
// one filter at most. So its binary is changed before it is compiled: C functions are exported,
// loops burn fuel so that none can run forever, and filtering passes through a hook.
import { concatBytes } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { encodeText } from '../../../common/text.ts';
import { type Cursor, leb, readLeb } from './leb.ts';
import {
  BINARY_LENGTH,
  FIRST_FUNCTION,
  HEAP_HEADER_FUNCTION,
  METERED,
  PIPELINE_TYPE,
  SYMBOLS,
  TABLE_LENGTH,
} from './symbols.ts';

/** The table slot that is called in place of H5Z_pipeline. */
export const PIPELINE_SLOT: number = TABLE_LENGTH;

const GLOBAL_SECTION = 6;
const EXPORT_SECTION = 7;
const CODE_SECTION = 10;
const LOOP = 0x03;
const CALL = 0x10;

/** How many LEB128 operands follow each opcode. */
const OPERANDS = new Uint8Array(256)
  .fill(1, 0x02, 0x05)
  .fill(1, 0x0c, 0x0e)
  .fill(2, 0x11, 0x12)
  .fill(1, 0x20, 0x27)
  .fill(2, 0x28, 0x3f)
  .fill(1, 0x3f, 0x43);

/** Uses up `binary`. */
export function patchBinary(binary: Uint8Array): Uint8Array<ArrayBuffer> {
  if (binary.length !== BINARY_LENGTH) {
    throw new HickleError('MISSING_PACKAGE', 'This release of h5wasm is not the one required.');
  }
  const parts = [binary.subarray(0, 8)];
  const cursor = { bytes: binary, at: 8 };
  let fuel = 0;
  while (cursor.at < binary.length) {
    const id = binary[cursor.at++];
    const length = readLeb(cursor);
    let body = binary.subarray(cursor.at, cursor.at + length);
    cursor.at += length;
    if (id === GLOBAL_SECTION) {
      fuel = readLeb({ bytes: body, at: 0 });
      // A mutable i64 that starts at -1, which is as good as endless.
      body = appendEntries(body, [[0x7e, 1, 0x42, 0x7f, 0x0b]]);
    } else if (id === EXPORT_SECTION) {
      const functions = Object.entries(SYMBOLS).map(([name, [at]]) => exportEntry(name, 0, at));
      body = appendEntries(body, [...functions, exportEntry('fuel', 3, fuel)]);
    } else if (id === CODE_SECTION) {
      body = meterCode(body, fuel);
    }
    parts.push(Uint8Array.of(id, ...leb(body.length)), body);
  }
  return concatBytes(parts);
}

function exportEntry(name: string, kind: number, index: number): number[] {
  return [name.length, ...encodeText(name), kind, ...leb(index)];
}

function appendEntries(section: Uint8Array, entries: number[][]): Uint8Array {
  const cursor = { bytes: section, at: 0 };
  const count = Uint8Array.from(leb(readLeb(cursor) + entries.length));
  return concatBytes([count, section.subarray(cursor.at), Uint8Array.from(entries.flat())]);
}

function meterCode(code: Uint8Array, fuel: number): Uint8Array {
  // if (--fuel == 0) unreachable
  const burn = Uint8Array.of(
    0x23,
    fuel,
    0x42,
    1,
    0x7d,
    0x24,
    fuel,
    0x23,
    fuel,
    0x50,
    4,
    0x40,
    0,
    11,
  );
  const hook = Uint8Array.of(0x41, ...leb(PIPELINE_SLOT), 0x11, ...leb(PIPELINE_TYPE), 0);
  const cursor = { bytes: code, at: 0 };
  const count = readLeb(cursor);
  const output = new Uint8Array(code.length * 2);
  let written = 0;
  let copied = 0;
  const replace = (start: number, end: number, bytes: ArrayLike<number>): void => {
    output.set(code.subarray(copied, start), written);
    output.set(bytes, written + start - copied);
    written += start - copied + bytes.length;
    copied = end;
  };
  for (let index = FIRST_FUNCTION; index < FIRST_FUNCTION + count; index++) {
    const head = cursor.at;
    const end = readLeb(cursor) + cursor.at;
    const start = cursor.at;
    if (index === HEAP_HEADER_FUNCTION) allowSmallHeaps(code.subarray(start, end));
    const metered = METERED.some((run) => index >= run[0] && index <= run[1]);
    const places = metered ? findPlaces(cursor, end) : [];
    cursor.at = end;
    if (places.length === 0) continue;
    replace(head, start, leb(0));
    const bodyAt = written;
    for (const [from, to] of places) replace(from, to, from === to ? burn : hook);
    output.set(leb(written + end - copied - bodyAt), bodyAt - 5);
  }
  replace(code.length, code.length, []);
  return output.subarray(0, written);
}

/** Some writers make global heaps under the 4096 bytes of the format. libhdf5 1.x read them. */
function allowSmallHeaps(body: Uint8Array): void {
  // size > 4095 becomes size > 15, which leaves room for the heap's header.
  const test = [0x41, 0xff, 0x1f, 0x4b];
  const at = body.findIndex((_, start) => test.every((byte, i) => body[start + i] === byte));
  body.set([0x41, 0x8f, 0x00], at);
}

/** In one function: an empty range at the top of each loop, and each call of H5Z_pipeline. */
function findPlaces(cursor: Cursor, end: number): [number, number][] {
  const { bytes } = cursor;
  const places: [number, number][] = [];
  for (let locals = 2 * readLeb(cursor); locals > 0; locals--) readLeb(cursor);
  for (let at = cursor.at; at < end; ) {
    const opcode = bytes[at++];
    let operands = OPERANDS[opcode];
    if (opcode === CALL || opcode === 0x0e) {
      cursor.at = at;
      const operand = readLeb(cursor);
      // A br_table lists that many labels and a default.
      if (opcode !== CALL) operands = operand + 1;
      else if (operand === SYMBOLS.H5Z_pipeline[0]) places.push([at - 1, cursor.at]);
      at = cursor.at;
    } else if (opcode === 0x43 || opcode === 0x44) {
      at += opcode === 0x43 ? 4 : 8;
    } else if (opcode === 0xfc) {
      // memory.copy and memory.fill name their memories.
      operands = bytes[at] === 10 ? 3 : bytes[at] === 11 ? 2 : 1;
    }
    while (operands > 0) if (bytes[at++] < 0x80) operands--;
    if (opcode === LOOP) places.push([at, at]);
  }
  return places;
}
