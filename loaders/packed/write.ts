import { byteRange } from '../../src/common/bytes.ts';
import { STORED_DTYPES } from '../../src/core/arrays/encode.ts';
import type { DumpContext } from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { Complex } from '../../src/values/complex.ts';
import { ARRAY_CLASSES, dtypeOfTypedArray } from '../../src/values/dtype.ts';
import { getOrigin } from '../../src/values/origin.ts';
import { isBuffer, isExactly } from '../../src/values/plain.ts';
import { dateState, isPythonDate } from '../date.ts';
import { addedArrayFields, addedFields } from '../support/fields.ts';
import { claimAsKeys, isUsedAsKey } from '../support/hashable.ts';
import { HINT, HOLES_HEAD, HOLES_TAIL, MAX_DEPTH, OP, PREAMBLE, SLOT } from './opcodes.ts';
import { toColumns } from './records.ts';
import { ScalarWriter } from './scalars.ts';

/** A larger part deserves a node of its own, which a Store can read alone. */
const MAX_PART_MEMBERS = 1024;
const MAX_PART_BYTES = 1024;
/** A Set, which tracks sharing, ends at 16 million members. */
const MAX_OBJECTS = 16_000_000;
const SHORTEST_HOLE_RUN = 6;

/** Each method that returns a boolean gives false for a value that cannot be packed. */
export class CollectionWriter extends ScalarWriter {
  /** Every object that was met, with the collection itself first. */
  readonly objects: Set<object> = new Set();
  /** Those that were met twice. A second writer must then be given them, to store them once. */
  readonly repeated: Set<object> = new Set();
  /** About how many nodes it would take unpacked. */
  nodes = 0;
  readonly #context: DumpContext;
  readonly #shared: ReadonlySet<object>;
  readonly #fewestRecords: number;
  readonly #slots = new Map<object, number>();
  readonly #keySlots = new Map<string, number>();

  /** A list of `fewestRecords` or more like records is left to be stored by column. */
  constructor(context: DumpContext, shared: ReadonlySet<object>, fewestRecords: number) {
    super();
    this.#context = context;
    this.#shared = shared;
    this.#fewestRecords = fewestRecords;
  }

  write(collection: object): Uint8Array | undefined {
    this.raw(PREAMBLE);
    if (!this.#object(collection, 0)) return undefined;
    this.op(OP.stop);
    return this.bytes.subarray(0, this.at);
  }

  #value(value: unknown, depth: number): boolean {
    if (this.#context.hasUserLoader?.(value)) return false;
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'boolean') this.op(value ? OP.true : OP.false);
    else if (typeof value === 'bigint') this.bigint(value);
    else if (value === null || value === undefined) {
      if (value === undefined) this.hint(HINT.undefined);
      this.op(OP.none);
    } else return typeof value === 'object' && this.#object(value, depth);
    return true;
  }

  #object(value: object, depth: number): boolean {
    const { objects } = this;
    if (objects.size === objects.add(value).size) {
      this.repeated.add(value);
      const slot = this.#slots.get(value);
      if (slot !== undefined) this.op4(OP.longGet, slot);
      // Without a slot in the second pass, it is a tuple that contains itself.
      return slot !== undefined || this.#shared.size === 0;
    }
    // A value from Python remembers types that only its own nodes can have.
    if (depth > MAX_DEPTH || objects.size > MAX_OBJECTS || getOrigin(value)) return false;
    return this.#byClass(value, depth);
  }

  #byClass(value: object, depth: number): boolean {
    const className = builtinClassOf(value);
    if (className === 'Object') return this.#fields(value as Record<string, unknown>, depth);
    if (className === 'Array') return this.#array(value as unknown[], depth);
    if (className === 'Map' || className === 'Set')
      return this.#keyed(value as Set<unknown>, className === 'Map', depth);
    if (Object.getPrototypeOf(value) === null) {
      this.hint(HINT.nullPrototype);
      return this.#fields(value as Record<string, unknown>, depth);
    }
    if (!this.#leaf(value, className)) return false;
    this.#remember(value);
    return true;
  }

  #remember(value: object): void {
    if (this.#shared.size === 0 || !this.#shared.has(value)) return;
    const slot = SLOT.shared + this.#slots.size;
    this.#slots.set(value, slot);
    this.op4(OP.longPut, slot);
  }

  #open(code: number, value: object): void {
    this.op(code);
    this.#remember(value);
    this.op(OP.mark);
  }

  #key(key: string, mayRecur: boolean): void {
    const slots = this.#keySlots;
    const slot = slots.get(key);
    if (slot !== undefined) {
      this.op1(OP.get, slot);
      return;
    }
    this.text(key);
    if (!mayRecur || SLOT.keys + slots.size === SLOT.shared) return;
    this.op1(OP.put, SLOT.keys + slots.size);
    slots.set(key, SLOT.keys + slots.size);
  }

  #fields(object: Record<string, unknown>, depth: number): boolean {
    const keys = Object.keys(object);
    if (
      (depth > 0 && keys.length > MAX_PART_MEMBERS) ||
      Object.getOwnPropertySymbols(object).length > 0
    )
      return false;
    this.nodes += keys.length;
    this.#open(OP.dict, object);
    for (let i = 0; i < keys.length; i++) {
      this.#key(keys[i], depth > 0);
      if (!this.#value(object[keys[i]], depth + 1)) return false;
    }
    this.op(OP.setItems);
    return true;
  }

  #array(items: readonly unknown[], depth: number): boolean {
    const { length } = items;
    if (
      depth > 0 &&
      (length > MAX_PART_MEMBERS || (length >= this.#fewestRecords && toColumns(items)))
    )
      return false;
    const isFrozen = Object.isFrozen(items);
    const isTuple = isFrozen || isUsedAsKey(items, this.#context);
    if (isTuple && !isFrozen) this.hint(HINT.array);
    if (isTuple) this.op(OP.mark);
    else this.#open(OP.list, items);
    let isNumeric = true;
    let index = 0;
    for (; index < length; index++) {
      const item = items[index];
      if (item === undefined && !(index in items)) break;
      isNumeric &&= typeof item === 'number';
      if (!this.#value(item, depth + 1)) return false;
    }
    if (index < length && (isTuple || !this.#sparseItems(items, index, depth))) return false;
    if (!isNumeric || index < length) this.nodes += length;
    this.op(isTuple ? OP.tuple : OP.appends);
    if (isTuple) this.#remember(items);
    return addedArrayFields(items, index === length) === undefined;
  }

  /** The items from the first hole on, at a cost that does not depend on the number of holes. */
  #sparseItems(items: readonly unknown[], firstHole: number, depth: number): boolean {
    // Loading refuses a longer Array, since most uses of it would take memory for each hole.
    if (items.length > this.#context.job.limits.nodes) return false;
    const indices = Object.keys(items)
      .map(Number)
      .filter((index) => index > firstHole);
    let next = firstHole;
    for (const index of [...indices, items.length]) {
      const holes = index - next;
      // Python's int4 is signed.
      if (!Number.isInteger(index) || holes < 0 || holes >= 2 ** 31) return false;
      if (holes >= SHORTEST_HOLE_RUN) {
        this.raw(HOLES_HEAD);
        this.int32(holes);
        this.raw(HOLES_TAIL);
      }
      for (let i = 0; holes < SHORTEST_HOLE_RUN && i < holes; i++) {
        this.hint(HINT.hole);
        this.op(OP.none);
      }
      if (index < items.length && !this.#value(items[index], depth + 1)) return false;
      next = index + 1;
    }
    return true;
  }

  /** A Map or Set. As without packing, it is a list where Python could not hash its keys. */
  #keyed(collection: Set<unknown> | Map<unknown, unknown>, isMap: boolean, depth: number): boolean {
    if ((depth > 0 && collection.size > MAX_PART_MEMBERS) || addedFields(collection)) return false;
    const keys = [...collection.keys()];
    const values = isMap ? [...collection.values()] : undefined;
    // An Array that this pickle already has as a list cannot be a key in Python.
    const isListed = (key: unknown): boolean =>
      typeof key === 'object' && this.objects.has(key as object);
    const isHashable =
      !keys.some((key) => Array.isArray(key) && isListed(key)) && claimAsKeys(keys, this.#context);
    if (isMap || !isHashable) this.hint(isMap ? HINT.map : HINT.set);
    this.#open(!isHashable ? OP.list : isMap ? OP.dict : OP.set, collection);
    this.nodes += keys.length;
    for (let i = 0; i < keys.length; i++) {
      const isPair = isMap && !isHashable;
      if (isPair) this.op(OP.mark);
      if (!this.#value(keys[i], depth + 1) || (values && !this.#value(values[i], depth + 1)))
        return false;
      if (isPair) this.op(OP.tuple);
    }
    this.op(!isHashable ? OP.appends : isMap ? OP.setItems : OP.addItems);
    return true;
  }

  #leaf(value: object, className: string): boolean {
    if (className === 'Date') return !addedFields(value) && this.#date(value as Date);
    if (isExactly(value, Complex) && typeof value.re === 'number' && typeof value.im === 'number') {
      this.op1(OP.get, SLOT.complex);
      this.float(value.re);
      this.float(value.im);
      return this.#call(OP.tuple2);
    }
    // An empty view may be of a transferred buffer, which its own loader reports.
    if (!ArrayBuffer.isView(value) || value.byteLength > MAX_PART_BYTES || value.byteLength === 0)
      return false;
    if (isBuffer(value)) {
      this.sized(value, OP.shortBytes, OP.bytes);
      return true;
    }
    const dtype = dtypeOfTypedArray(value);
    if (!dtype || ARRAY_CLASSES[dtype].name !== className) return false;
    this.op1(OP.get, SLOT.frombuffer);
    // NumPy's array is writable only if its buffer is.
    this.op1(OP.get, SLOT.bytearray);
    this.sized(byteRange(value), OP.shortBytes, OP.bytes);
    this.#call(OP.tuple1);
    this.#key(STORED_DTYPES[dtype].numpy, true);
    return this.#call(OP.tuple2);
  }

  #date(date: Date): true {
    const time = date.getTime();
    // In this range, seconds as a float give Python the exact microsecond, on Windows too.
    if (time >= 0 && time < 2 ** 32 * 1000) {
      this.op1(OP.get, SLOT.timestamp);
      this.float(time / 1000);
      return this.#call(OP.tuple1);
    }
    if (!isPythonDate(date)) {
      this.hint(HINT.date);
      this.number(time);
      return true;
    }
    this.op1(OP.get, SLOT.datetime);
    this.sized(dateState(date), OP.shortBytes, OP.bytes);
    this.op1(OP.get, SLOT.utc);
    return this.#call(OP.tuple2);
  }

  #call(tuple: number): true {
    this.op1(tuple, OP.reduce);
    return true;
  }
}
