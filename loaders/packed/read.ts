import { viewOf } from '../../src/common/bytes.ts';
import { HickleError } from '../../src/common/errors.ts';
import { checkHeapRoom } from '../../src/common/heap.ts';
import type { Job } from '../../src/common/job.ts';
import { decodeUtf8, decodeWtf8 } from '../../src/common/text.ts';
import { checkArrayLength } from '../../src/core/arrays/decode.ts';
import { STORED_DTYPES } from '../../src/core/arrays/encode.ts';
import { Complex } from '../../src/values/complex.ts';
import type { NumericDtype, TypedArrayClass } from '../../src/values/dtype.ts';
import { ARRAY_CLASSES } from '../../src/values/dtype.ts';
import { HOLE, setField, toBinary } from '../../src/values/plain.ts';
import { dateOfState } from '../date.ts';
import { HINT, HOLES_HEAD, HOLES_TAIL, MAX_DEPTH, OP, PREAMBLE, SLOT } from './opcodes.ts';

/** About what an object of a few fields takes in the heap. */
const OBJECT_BYTES = 200;

function damaged(): HickleError {
  return new HickleError('DAMAGED', 'This packed collection is not as hickle-ts writes it.');
}

class CollectionReader {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #job: Job;
  readonly #slots: unknown[] = [];
  readonly #shared: unknown[] = [];
  #at = 0;

  constructor(bytes: Uint8Array, job: Job) {
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#job = job;
  }

  read(): unknown {
    if (!this.#takes(PREAMBLE)) throw damaged();
    const value = this.#value(0);
    if (this.#bytes[this.#at] !== OP.stop || this.#at + 1 !== this.#bytes.length) throw damaged();
    return value;
  }

  /** Steps over these bytes if they come next. */
  #takes(expected: ArrayLike<number>): boolean {
    for (let i = 0; i < expected.length; i++)
      if (this.#bytes[this.#at + i] !== expected[i]) return false;
    this.#at += expected.length;
    return true;
  }

  #expect(...expected: number[]): void {
    if (!this.#takes(expected)) throw damaged();
  }

  /** Steps over `count` bytes, and gives the position of the first. */
  #skip(count: number): number {
    if (!(this.#at + count <= this.#bytes.length)) throw damaged();
    this.#at += count;
    return this.#at - count;
  }

  #byte(): number {
    return this.#bytes[this.#skip(1)];
  }

  #uint32(): number {
    return this.#view.getUint32(this.#skip(4), true);
  }

  #take(count: number): Uint8Array {
    return this.#bytes.subarray(this.#skip(count), this.#at);
  }

  #value(depth: number, hint = -1): unknown {
    const code = this.#bytes[this.#at++];
    switch (code) {
      case OP.float:
        return this.#view.getFloat64(this.#skip(8));
      case OP.int1: {
        const value = this.#byte();
        if (this.#bytes[this.#at] !== OP.pop || hint >= 0) return value;
        this.#at++;
        return this.#hinted(value, depth);
      }
      case OP.int2:
        return this.#view.getUint16(this.#skip(2), true);
      case OP.int4:
        return this.#uint32() | 0;
      case OP.long1:
        this.#expect(8);
        return this.#uint32() + (this.#uint32() | 0) * 2 ** 32;
      case OP.long4:
        return this.#bigint(this.#take(this.#uint32()));
      case OP.true:
      case OP.false:
        return code === OP.true;
      case OP.none:
        return null;
      case OP.shortText:
      case OP.text:
        return this.#text(code === OP.text ? this.#uint32() : this.#byte());
      case OP.shortBytes:
      case OP.bytes:
        checkHeapRoom(OBJECT_BYTES);
        return this.#remembered(
          toBinary(this.#take(code === OP.bytes ? this.#uint32() : this.#byte())),
        );
      case OP.get: {
        const slot = this.#byte();
        return slot < SLOT.keys
          ? this.#remembered(this.#call(slot))
          : this.#known(this.#slots[slot]);
      }
      case OP.longGet:
        return this.#known(this.#shared[this.#uint32() - SLOT.shared]);
      default:
        if (depth > MAX_DEPTH + 1) throw damaged();
        this.#job.checkDepth(depth);
        checkHeapRoom(OBJECT_BYTES);
        return this.#container(code, hint, depth + 1);
    }
  }

  #known(value: unknown): unknown {
    if (value === undefined) throw damaged();
    return value;
  }

  #hinted(hint: number, depth: number): unknown {
    const value = this.#value(depth, hint);
    if (hint === HINT.undefined || hint === HINT.hole) return hint === HINT.hole ? HOLE : undefined;
    return hint === HINT.date ? this.#remembered(new Date(value as number)) : value;
  }

  #bigint(bytes: Uint8Array): bigint {
    const digits = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).reverse();
    return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${digits.join('')}`));
  }

  #text(length: number): string {
    const start = this.#skip(length);
    const text =
      decodeUtf8(this.#bytes, start, this.#at) ?? decodeWtf8(this.#bytes.subarray(start, this.#at));
    if (text === undefined) throw damaged();
    if (this.#bytes[this.#at] === OP.put) {
      this.#at++;
      this.#slots[this.#byte()] = text;
    }
    return text;
  }

  #remembered<T>(value: T): T {
    if (this.#bytes[this.#at] !== OP.longPut) return value;
    this.#at++;
    if (this.#uint32() !== SLOT.shared + this.#shared.length) throw damaged();
    this.#shared.push(value);
    return value;
  }

  #float(): number {
    if (this.#byte() !== OP.float) throw damaged();
    return this.#view.getFloat64(this.#skip(8));
  }

  #call(slot: number): object {
    checkHeapRoom(OBJECT_BYTES);
    let value: object;
    if (slot === SLOT.timestamp) value = new Date(Math.round(this.#float() * 1000));
    else if (slot === SLOT.complex) value = new Complex(this.#float(), this.#float());
    else if (slot === SLOT.datetime) {
      this.#expect(OP.shortBytes, 10);
      value = dateOfState(this.#take(10));
      this.#expect(OP.get, SLOT.utc);
    } else if (slot === SLOT.frombuffer) value = this.#typedArray();
    else throw damaged();
    if (
      this.#byte() !== (slot === SLOT.timestamp ? OP.tuple1 : OP.tuple2) ||
      this.#byte() !== OP.reduce
    )
      throw damaged();
    return value;
  }

  #typedArray(): object {
    this.#expect(OP.get, SLOT.bytearray);
    const size = this.#byte();
    if (size !== OP.shortBytes && size !== OP.bytes) throw damaged();
    const { buffer } = new Uint8Array(
      this.#take(size === OP.bytes ? this.#uint32() : this.#byte()),
    );
    this.#expect(OP.tuple1, OP.reduce);
    const code = this.#byte();
    const name =
      code === OP.get
        ? this.#slots[this.#byte()]
        : code === OP.shortText && this.#text(this.#byte());
    const maker = CLASSES.get(name);
    if (!maker || buffer.byteLength % maker.BYTES_PER_ELEMENT !== 0) throw damaged();
    return new maker(buffer);
  }

  /** Whether the opcode that ends a container comes next. It steps over that. */
  #ends(code: number): boolean {
    if (this.#bytes[this.#at] !== code) return false;
    this.#at++;
    return true;
  }

  /** Registers a container before it is filled, so that cycles resolve. */
  #opened<T>(container: T): T {
    this.#remembered(container);
    if (this.#bytes[this.#at++] !== OP.mark) throw damaged();
    return container;
  }

  #member(depth: number): unknown {
    const value = this.#value(depth);
    if (value === HOLE) throw damaged();
    return value;
  }

  #container(code: number, hint: number, depth: number): unknown {
    if (code === OP.mark) {
      const items = [];
      while (!this.#ends(OP.tuple)) items.push(this.#member(depth));
      return this.#remembered(hint === HINT.array ? items : Object.freeze(items));
    }
    if (hint === HINT.map && (code === OP.dict || code === OP.list))
      return this.#map(code === OP.list, depth);
    if (code === OP.set || (code === OP.list && hint === HINT.set)) {
      const set = this.#opened(new Set());
      while (!this.#ends(code === OP.set ? OP.addItems : OP.appends)) set.add(this.#member(depth));
      return set;
    }
    if (code === OP.list) return this.#list(depth);
    if (code !== OP.dict) throw damaged();
    const object = this.#opened(hint === HINT.nullPrototype ? Object.create(null) : {});
    while (!this.#ends(OP.setItems)) {
      const key = this.#value(depth);
      if (typeof key !== 'string') throw damaged();
      setField(object, key, this.#member(depth));
    }
    return object;
  }

  #map(isListOfPairs: boolean, depth: number): Map<unknown, unknown> {
    const map = this.#opened(new Map());
    while (!this.#ends(isListOfPairs ? OP.appends : OP.setItems)) {
      if (isListOfPairs) this.#expect(OP.mark);
      map.set(this.#member(depth), this.#member(depth));
      if (isListOfPairs) this.#expect(OP.tuple);
    }
    return map;
  }

  #list(depth: number): unknown[] {
    const items = this.#opened<unknown[]>([]);
    for (;;) {
      if (this.#bytes[this.#at] !== OP.appends) {
        const item = this.#value(depth);
        if (item === HOLE) items.length++;
        else items.push(item);
        if ((items.length & 0xffff) === 0) checkArrayLength(items.length, 8);
      } else if (this.#takes(HOLES_HEAD)) {
        const holes = this.#uint32();
        if (items.length + holes > this.#job.limits.nodes)
          this.#job.spendNodes(items.length + holes);
        items.length += holes;
        if (!this.#takes(HOLES_TAIL)) throw damaged();
      } else {
        this.#at++;
        return items;
      }
    }
  }
}

/** The TypedArray for each of NumPy's names. */
const CLASSES = new Map<unknown, TypedArrayClass>(
  Object.entries(ARRAY_CLASSES).map(([dtype, maker]) => [
    STORED_DTYPES[dtype as NumericDtype].numpy,
    maker,
  ]),
);

export function readCollection(bytes: Uint8Array, job: Job): unknown {
  return new CollectionReader(bytes, job).read();
}
