// Makes the loops of a WebAssembly binary burn fuel, so that none can run forever. The fuel is the
// exported i64 global "fuel", and the code traps when it reaches zero.
import { concatBytes } from '../../common/bytes.ts';
import { encodeText } from '../../common/text.ts';
import { type Cursor, leb, readLeb } from './leb.ts';

export interface Changes {
  /** Whether to meter the function with this index. It may also alter the body in place. */
  readonly meters: (index: number, body: Uint8Array) => boolean;
  /** Functions to export, by name. */
  readonly exports?: readonly (readonly [name: string, index: number])[];
  /** In metered functions, calls of function `from` become the instructions `to`. */
  readonly redirect?: { readonly from: number; readonly to: Uint8Array };
}

const [IMPORT_SECTION, GLOBAL_SECTION, EXPORT_SECTION, CODE_SECTION] = [2, 6, 7, 10];
const [FUNCTION, TABLE, MEMORY, GLOBAL] = [0, 1, 2, 3];
const [LOOP, BRANCH_TABLE, CALL, FLOAT32, FLOAT64, PREFIXED] = [3, 0x0e, 0x10, 0x43, 0x44, 0xfc];
const UNKNOWN = 255;

/** How many LEB128 operands follow each opcode. */
const OPERANDS = new Uint8Array(256)
  .fill(1, 0x02, 0x05)
  .fill(UNKNOWN, 0x06, 0x0b)
  .fill(1, 0x0c, 0x0e)
  .fill(2, 0x11, 0x12)
  .fill(UNKNOWN, 0x12, 0x1a)
  .fill(UNKNOWN, 0x1c, 0x20)
  .fill(1, 0x20, 0x27)
  .fill(2, 0x28, 0x3f)
  .fill(1, 0x3f, 0x43)
  .fill(UNKNOWN, 0xc5, 0xfc)
  .fill(UNKNOWN, 0xfd);

/** `binary` must be valid. A function with instructions that are not known here is left as it is. */
export function meter(binary: Uint8Array, changes: Changes): Uint8Array<ArrayBuffer> {
  const parts = [binary.subarray(0, 8)];
  const cursor = { bytes: binary, at: 8 };
  let imported = [0, 0, 0, 0];
  let fuel: number | undefined;
  while (cursor.at < binary.length) {
    const id = binary[cursor.at++];
    const length = readLeb(cursor);
    let body = binary.subarray(cursor.at, cursor.at + length);
    cursor.at += length;
    if (id === IMPORT_SECTION) {
      imported = countImports({ bytes: body, at: 0 });
    } else if (id === GLOBAL_SECTION) {
      fuel = imported[GLOBAL] + readLeb({ bytes: body, at: 0 });
      // A mutable i64 that starts at -1, which is as good as endless.
      body = appendEntries(body, [[0x7e, 1, 0x42, 0x7f, 0x0b]]);
    } else if (id === EXPORT_SECTION && fuel !== undefined) {
      const entries = changes.exports?.map(([name, at]) => exportEntry(name, FUNCTION, at)) ?? [];
      body = appendEntries(body, [...entries, exportEntry('fuel', GLOBAL, fuel)]);
    } else if (id === CODE_SECTION && fuel !== undefined) {
      body = meterCode(body, imported[FUNCTION], fuel, changes);
    }
    parts.push(Uint8Array.of(id, ...leb(body.length)), body);
  }
  return concatBytes(parts);
}

/** The bzip2 plugin, for one, waits forever for the rest of a chunk that is cut short. */
export function meterPlugin(binary: Uint8Array): Uint8Array<ArrayBuffer> {
  return meter(binary, { meters: () => true });
}

/** By kind. */
function countImports(cursor: Cursor): number[] {
  const counts = [0, 0, 0, 0];
  for (let left = readLeb(cursor); left > 0; left--) {
    for (let names = 2; names > 0; names--) cursor.at = readLeb(cursor) + cursor.at;
    const kind = readLeb(cursor);
    counts[kind]++;
    if (kind === TABLE) cursor.at++;
    const first = readLeb(cursor);
    if (kind !== FUNCTION) readLeb(cursor);
    // Limits may have a maximum.
    if ((kind === TABLE || kind === MEMORY) && first & 1) readLeb(cursor);
  }
  return counts;
}

function exportEntry(name: string, kind: number, index: number): number[] {
  return [name.length, ...encodeText(name), kind, ...leb(index)];
}

function appendEntries(section: Uint8Array, entries: number[][]): Uint8Array {
  const cursor = { bytes: section, at: 0 };
  const count = Uint8Array.from(leb(readLeb(cursor) + entries.length));
  return concatBytes([count, section.subarray(cursor.at), Uint8Array.from(entries.flat())]);
}

function meterCode(code: Uint8Array, first: number, fuel: number, changes: Changes): Uint8Array {
  const [get, set] = [0x23, 0x24].map((opcode) => [opcode, ...leb(fuel)]);
  // if (--fuel == 0) unreachable
  const burn = Uint8Array.of(...get, 0x42, 1, 0x7d, ...set, ...get, 0x50, 4, 0x40, 0, 0x0b);
  const { from: redirected = -1, to: redirection = burn } = changes.redirect ?? {};
  const cursor = { bytes: code, at: 0 };
  const count = readLeb(cursor);
  const parts: Uint8Array[] = [];
  let copied = 0;
  for (let index = first; index < first + count; index++) {
    const head = cursor.at;
    const end = readLeb(cursor) + cursor.at;
    const start = cursor.at;
    const metered = changes.meters(index, code.subarray(start, end));
    const places = metered ? findPlaces(cursor, end, redirected) : [];
    cursor.at = end;
    if (places.length === 0) continue;
    const size = new Uint8Array(5);
    parts.push(code.subarray(copied, head), size);
    copied = start;
    let length = end - start;
    for (const [from, to] of places) {
      const replacement = from === to ? burn : redirection;
      parts.push(code.subarray(copied, from), replacement);
      length += replacement.length - (to - from);
      copied = to;
    }
    size.set(leb(length));
  }
  parts.push(code.subarray(copied));
  return concatBytes(parts);
}

/** In one function: an empty range at the top of each loop, and each call of `callee`. */
function findPlaces(cursor: Cursor, end: number, callee: number): [number, number][] {
  const { bytes } = cursor;
  const places: [number, number][] = [];
  for (let locals = 2 * readLeb(cursor); locals > 0; locals--) readLeb(cursor);
  for (let at = cursor.at; at < end; ) {
    const opcode = bytes[at++];
    let operands = OPERANDS[opcode];
    if (operands === UNKNOWN || (opcode === PREFIXED && bytes[at] > 11)) return [];
    if (opcode === CALL || opcode === BRANCH_TABLE) {
      cursor.at = at;
      const operand = readLeb(cursor);
      // That many labels and a default.
      if (opcode === BRANCH_TABLE) operands = operand + 1;
      else if (operand === callee) places.push([at - 1, cursor.at]);
      at = cursor.at;
    } else if (opcode === FLOAT32 || opcode === FLOAT64) {
      at += opcode === FLOAT32 ? 4 : 8;
    } else if (opcode === PREFIXED) {
      // Conversions, then memory.init, data.drop, memory.copy and memory.fill.
      operands = bytes[at] < 8 ? 1 : 3 - (bytes[at] & 1);
    }
    while (operands > 0) if (bytes[at++] < 0x80) operands--;
    if (opcode === LOOP) places.push([at, at]);
  }
  return places;
}
