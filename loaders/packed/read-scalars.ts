import { viewOf } from '../../src/common/bytes.ts';
import { HickleError } from '../../src/common/errors.ts';
import { checkHeapRoom } from '../../src/common/heap.ts';
import { decodeUtf8, decodeWtf8 } from '../../src/common/text.ts';
import { decodeArray } from '../../src/core/arrays/decode.ts';
import { MAX_RANK, STORED_DTYPES } from '../../src/core/arrays/encode.ts';
import { Complex } from '../../src/values/complex.ts';
import { ARRAY_CLASSES, type NumericDtype } from '../../src/values/dtype.ts';
import { toBinary } from '../../src/values/plain.ts';
import { dateOfState } from '../date.ts';
import { OP, SLOT } from './opcodes.ts';

/** About what an object of a few fields takes in the heap. */
export const OBJECT_BYTES = 200;

/** The dtype for each of NumPy's names. */
const DTYPES = new Map<unknown, NumericDtype>(
  Object.entries(STORED_DTYPES).map(([dtype, { numpy }]) => [numpy, dtype as NumericDtype]),
);

export function damaged(): HickleError {
  return new HickleError('DAMAGED', 'This packed collection is not as hickle-ts writes it.');
}

/** A place in a pickle, which reads the values that have no members. */
export class ScalarReader {
  readonly bytes: Uint8Array;
  /** Keys and shared objects. */
  readonly slots: unknown[] = [];
  at = 0;
  readonly #view: DataView;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.#view = viewOf(bytes);
  }

  /** Steps over these bytes if they come next. */
  takes(expected: ArrayLike<number>): boolean {
    for (let i = 0; i < expected.length; i++)
      if (this.bytes[this.at + i] !== expected[i]) return false;
    this.at += expected.length;
    return true;
  }

  /** The same for one opcode. */
  takesOp(code: number): boolean {
    if (this.bytes[this.at] !== code) return false;
    this.at++;
    return true;
  }

  expect(code: number, next?: number): void {
    if (this.bytes[this.at++] !== code || (next !== undefined && this.bytes[this.at++] !== next))
      throw damaged();
  }

  /** Steps over `count` bytes, and gives the position of the first. */
  #skip(count: number): number {
    if (!(this.at + count <= this.bytes.length)) throw damaged();
    this.at += count;
    return this.at - count;
  }

  byte(): number {
    return this.bytes[this.#skip(1)];
  }

  uint32(): number {
    return this.#view.getUint32(this.#skip(4), true);
  }

  #take(count: number): Uint8Array {
    return this.bytes.subarray(this.#skip(count), this.at);
  }

  /** The slot of the PUT that comes next, or -1. */
  put(): number {
    const code = this.bytes[this.at];
    if (code !== OP.put && code !== OP.longPut) return -1;
    this.at++;
    const slot = code === OP.put ? this.byte() : this.uint32();
    if (slot < SLOT.free || slot > this.bytes.length) throw damaged();
    return slot;
  }

  remembered<T>(value: T): T {
    const slot = this.put();
    if (slot >= 0) this.slots[slot] = value;
    return value;
  }

  /** The value that starts with this opcode, which was just read. */
  scalar(code: number): unknown {
    switch (code) {
      case OP.float:
        return this.float();
      case OP.int1:
        return this.byte();
      case OP.shortText:
        return this.text(this.byte());
      case OP.int2:
        return this.#view.getUint16(this.#skip(2), true);
      case OP.true:
      case OP.false:
        return code === OP.true;
      case OP.none:
        return null;
      case OP.int4:
        return this.uint32() | 0;
      case OP.long1:
        return this.#long(this.byte());
      case OP.long4:
        return this.#bigint(this.#take(this.uint32()));
      case OP.text:
        return this.text(this.uint32());
      case OP.get:
        return this.call(this.byte());
      default:
        checkHeapRoom(OBJECT_BYTES);
        return toBinary(this.#sized(code));
    }
  }

  /** The next value, which must be an integer from 0 to below `end`. */
  index(end: number): number {
    const code = this.byte();
    const value = code === OP.get ? undefined : this.scalar(code);
    if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < end)
      return value;
    throw damaged();
  }

  #long(size: number): number {
    if (size === 1) return this.#view.getInt8(this.#skip(1));
    if (size === 2) return this.#view.getInt16(this.#skip(2), true);
    if (size !== 8) throw damaged();
    return this.uint32() + (this.uint32() | 0) * 2 ** 32;
  }

  #bigint(bytes: Uint8Array): bigint {
    const digits = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).reverse();
    return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${digits.join('')}`));
  }

  text(length: number): string {
    const start = this.#skip(length);
    const text =
      decodeUtf8(this.bytes, start, this.at) ?? decodeWtf8(this.bytes.subarray(start, this.at));
    if (text === undefined) throw damaged();
    return text;
  }

  #sized(code: number): Uint8Array {
    if (code !== OP.shortBytes && code !== OP.bytes) throw damaged();
    return this.#take(code === OP.bytes ? this.uint32() : this.byte());
  }

  float(): number {
    return this.#view.getFloat64(this.#skip(8));
  }

  #argument(): number {
    this.expect(OP.float);
    return this.float();
  }

  /** What the callable in this slot makes of the arguments that follow. */
  call(slot: number): object {
    checkHeapRoom(OBJECT_BYTES);
    let value: object;
    if (slot === SLOT.timestamp) value = new Date(Math.round(this.#argument() * 1000));
    else if (slot === SLOT.complex) value = new Complex(this.#argument(), this.#argument());
    else if (slot === SLOT.datetime) {
      this.expect(OP.shortBytes, 10);
      value = dateOfState(this.#take(10));
      this.expect(OP.get, SLOT.utc);
    } else if (slot === SLOT.frombuffer) value = this.#typedArray();
    else if (slot === SLOT.ndarray) value = this.#ndarray();
    else throw damaged();
    const isPair = slot !== SLOT.timestamp && slot !== SLOT.ndarray;
    this.expect(isPair ? OP.tuple2 : slot === SLOT.ndarray ? OP.tuple3 : OP.tuple1, OP.reduce);
    return value;
  }

  #buffer(): Uint8Array<ArrayBuffer> {
    this.expect(OP.get, SLOT.bytearray);
    const copy = new Uint8Array(this.#sized(this.byte()));
    this.expect(OP.tuple1, OP.reduce);
    return copy;
  }

  #dtype(): NumericDtype {
    const code = this.byte();
    const name =
      code === OP.get
        ? this.slots[this.byte()]
        : code === OP.shortText && this.remembered(this.text(this.byte()));
    const dtype = DTYPES.get(name);
    if (!dtype) throw damaged();
    return dtype;
  }

  #typedArray(): object {
    const { buffer } = this.#buffer();
    const maker = ARRAY_CLASSES[this.#dtype()];
    if (buffer.byteLength % maker.BYTES_PER_ELEMENT !== 0) throw damaged();
    return new maker(buffer);
  }

  #ndarray(): object {
    const shape: number[] = [];
    this.expect(OP.mark);
    while (!this.takesOp(OP.tuple)) {
      if (shape.push(this.index(2 ** 53)) > MAX_RANK) throw damaged();
    }
    const { type } = STORED_DTYPES[this.#dtype()];
    const data = this.#buffer();
    if (shape.reduce((size, length) => size * length, type.size) !== data.length) throw damaged();
    return decodeArray({ type, shape, data });
  }
}
