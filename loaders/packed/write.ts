import { NO_STEP } from '../../src/common/value-path.ts';
import { arrayValues, STORED_DTYPES } from '../../src/core/arrays/encode.ts';
import type { Described, Description, DumpContext } from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { Complex } from '../../src/values/complex.ts';
import { ARRAY_CLASSES, dtypeOfTypedArray, type NumericDtype } from '../../src/values/dtype.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { getOrigin } from '../../src/values/origin.ts';
import { isBuffer, isExactly } from '../../src/values/plain.ts';
import { addedArrayFields, addedFields } from '../support/fields.ts';
import { claimAsKeys, isUsedAsKey } from '../support/hashable.ts';
import { inlineDates } from './dates.ts';
import { Headers } from './header.ts';
import { writeBytes, writeComplex, writeDate, writeNDArray, writeTypedArray } from './leaves.ts';
import { Memo } from './memo.ts';
import { HINT, LIST_OF_NONE, MAX_DEPTH, OP, PREAMBLE, SLOT } from './opcodes.ts';
import { areLikeRecords } from './records.ts';
import { NEEDS_NODE, Refusal, TOO_SHARED } from './refusal.ts';
import { ScalarWriter } from './scalars.ts';
import { isCollection, isUniform, MANY_MEMBERS, MAX_PART_MEMBERS, type Survey } from './survey.ts';

const MAX_PART_BYTES = 1024;
/** Large parts may have this many bytes for each node that is saved: about twice a node's size. */
const BYTES_PER_NODE = 400;
/** Like records stay columns inside a collection, unless that would cost this many nodes. */
const NODES_OVER_COLUMNS = 4096;
/** A Set, which tracks sharing, ends at 16 million members. */
const MAX_OBJECTS = 16_000_000;
/** What a Date from 1970 to 2106 takes in the pickle. */
const DATE_BYTES = 13;

/** Writes one collection. `index` is an object's number in the memo, and `depth` is 0 for the collection. */
export class CollectionWriter {
  /** Objects that are also used outside, with their slots. The pickle has only copies, for Python. */
  readonly outside: Map<object, number> = new Map();
  /** The keys that lead to the last of those. */
  #outsideKeys: readonly unknown[] = [];
  readonly #out = new ScalarWriter();
  readonly #memo = new Memo(this.#out);
  readonly #context: DumpContext;
  readonly #survey: Survey;
  readonly #hasUserLoaders: boolean;
  readonly #skips: boolean;
  readonly #fewestRecords: number;
  readonly #keys: unknown[] = [];
  readonly #parents: unknown[] = [];
  /** Open values that are made only after their parts, so that no cycle can lead to them. */
  readonly #unfinished: unknown[] = [];
  /** The objects that were first met in a copy. */
  readonly #copied = new Set<object>();
  #headers: Headers | undefined;
  #isCopying = false;
  /** Whether its objects are Dates that are used once, and so need no place in the memo. */
  #hasLoneDates = false;
  #largeBytes = 0;

  constructor(context: DumpContext, survey: Survey, isLong: boolean) {
    this.#context = context;
    this.#survey = survey;
    this.#hasUserLoaders = context.hasUserLoader !== undefined;
    this.#skips = context.leavesOut !== undefined;
    this.#fewestRecords = isLong ? MANY_MEMBERS : 2;
  }

  /** The pickle, and the objects that are stored in it alone. It may throw a Refusal. */
  write(collection: object): { bytes: Uint8Array; parts: Set<object> } {
    this.#out.raw(PREAMBLE);
    this.#hasLoneDates = inlineDates(collection, this.#context);
    // Each buffer that the pickle outgrows would stay in memory until the next collection.
    if (this.#hasLoneDates) this.#out.grow(DATE_BYTES * ((collection as Date[]).length + 1));
    this.#byClass(collection, this.#memo.add(collection), 0);
    this.#out.op(OP.stop);
    const bytes = this.#memo.finish();
    const parts = this.#memo.objects;
    parts.delete(collection);
    for (const copy of this.#copied) parts.delete(copy);
    return { bytes, parts };
  }

  #refuse(reason: string, depth: number): never {
    throw new Refusal(reason, this.#keys.slice(0, depth), this.#parents.slice(0, depth));
  }

  /** Large parts and copies are taken in only while the nodes that packing saves are a good share of the file. */
  #admit(bytes: number): void {
    this.#largeBytes += bytes;
    if (this.#survey.reaches(this.#largeBytes / BYTES_PER_NODE)) return;
    throw this.#isCopying ? this.#tooShared() : new Refusal();
  }

  #tooShared(): Refusal {
    return new Refusal(TOO_SHARED, this.#outsideKeys);
  }

  #member(value: unknown, key: unknown, depth: number): void {
    if (this.#hasUserLoaders && this.#byUserLoader(value, key, depth)) return;
    if (typeof value === 'number') this.#out.number(value);
    else if (typeof value === 'string') this.#out.text(value);
    else if (typeof value === 'object' && value !== null) this.#object(value, key, depth);
    // A dump without packing reports what cannot be saved.
    else if (!this.#primitive(value)) throw new Refusal();
  }

  /** Only under `skipUnsupported`. */
  #isLeftOut(value: unknown, key: unknown, depth: number): boolean {
    if (typeof value !== 'symbol' && (Object(value) !== value || isCollection(value))) return false;
    this.#keys[depth - 1] = key;
    return this.#context.leavesOutPart(value, this.#keys.slice(0, depth));
  }

  #primitive(value: unknown): boolean {
    const out = this.#out;
    if (value === null) out.op(OP.none);
    else if (typeof value === 'boolean') out.op(value ? OP.true : OP.false);
    else if (value === undefined) out.op1(OP.get, SLOT.undefined);
    else if (typeof value === 'number') out.number(value);
    else if (typeof value === 'string') out.text(value);
    else if (typeof value === 'bigint') out.bigint(value);
    else return false;
    return true;
  }

  #byUserLoader(value: unknown, key: unknown, depth: number): boolean {
    if (!this.#context.hasUserLoader?.(value)) return false;
    const isObject = Object(value) === value;
    if (isObject && this.#memo.objects.has(value as object)) return false;
    this.#keys[depth - 1] = key;
    const described = this.#context.describe(value, this.#keys.slice(0, depth), false);
    if (!described) return false;
    if (isObject && described.loader.memoise !== false)
      this.#object(value as object, key, depth, described);
    else this.#described(value, described, -1, depth);
    return true;
  }

  #object(value: object, key: unknown, depth: number, described?: Described): void {
    if (this.#hasLoneDates) {
      writeDate(this.#out, value as Date);
      return;
    }
    this.#keys[depth - 1] = key;
    const isCopy = this.#isCopying;
    if (!isCopy && this.#isOutside(value)) {
      this.#copy(value, key, depth, described);
      return;
    }
    const index = this.#memo.add(value);
    if (index < 0) {
      if (this.#unfinished.includes(value)) this.#refuse('It contains itself', depth);
      this.#memo.refer(value);
      return;
    }
    if (index > MAX_OBJECTS) this.#refuse('It has over 16 million objects', 0);
    if (isCopy) {
      this.#copied.add(value);
      // An object that is used outside has a node anyway, so many of them make packing pointless.
      this.#admit(4 * BYTES_PER_NODE);
    }
    if (described) this.#described(value, described, index, depth);
    else this.#byClass(value, index, depth);
  }

  #isOutside(value: object): boolean {
    if (this.#copied.size > 0 && this.#copied.has(value)) return true;
    return this.#context.isUsed(value) && value !== this.#parents[0];
  }

  #copy(value: object, key: unknown, depth: number, described?: Described): void {
    const out = this.#out;
    const slot = this.outside.get(value);
    if (slot !== undefined) {
      out.get(slot);
      return;
    }
    this.#outsideKeys = this.#keys.slice(0, depth);
    out.hint(HINT.outside);
    this.#isCopying = true;
    const start = out.at;
    this.#object(value, key, depth, described);
    this.#admit(out.at - start);
    this.#isCopying = false;
    out.op1(OP.none, OP.pop);
    this.outside.set(value, out.freeSlot);
    out.put(out.freeSlot++);
  }

  #enter(value: unknown, depth: number): void {
    if (depth > MAX_DEPTH)
      throw new Refusal(`It leads ${MAX_DEPTH} levels deep`, [this.#keys[0]], this.#parents);
    this.#parents[depth] = value;
  }

  #byClass(value: object, index: number, depth: number): void {
    this.#enter(value, depth);
    const className = builtinClassOf(value);
    // A value from Python remembers types that only its own nodes can have.
    if (className !== '' && getOrigin(value)) this.#refuse('It keeps the types of its file', depth);
    if (className === 'Object') this.#fields(value, index, depth);
    else if (className === 'Array') this.#array(value as unknown[], index, depth);
    else if (className === 'Date') {
      const fields = this.#announce(addedFields(value));
      writeDate(this.#out, value as Date);
      this.#memo.place(index);
      if (fields) this.#extra(fields, depth);
    } else this.#other(value, className, index, depth);
  }

  #other(value: object, className: string, index: number, depth: number): void {
    if (className === 'Map' || className === 'Set')
      this.#keyed(value as Set<unknown>, className === 'Map', index, depth);
    else if (Object.getPrototypeOf(value) === null && !(Symbol.toStringTag in value)) {
      this.#out.hint(HINT.nullPrototype);
      this.#fields(value, index, depth);
    } else if (!getOrigin(value) && this.#leaf(value, className)) this.#memo.place(index);
    else {
      const described = this.#context.describe(value, this.#keys.slice(0, depth), true);
      if (!described) throw new Refusal();
      this.#described(value, described, index, depth);
    }
  }

  #leaf(value: object, className: string): boolean {
    const dtype = dtypeOfTypedArray(value);
    if (isExactly(value, Complex)) {
      if (typeof value.re !== 'number' || typeof value.im !== 'number') return false;
      writeComplex(this.#out, value);
    } else if (isBuffer(value)) writeBytes(this.#out, this.#admitted(value));
    else if (dtype && ARRAY_CLASSES[dtype].name === className)
      writeTypedArray(this.#out, this.#admitted(value as ArrayBufferView), dtype);
    else return false;
    return true;
  }

  #admitted<T extends ArrayBufferView>(data: T): T {
    if (data.byteLength > MAX_PART_BYTES) this.#admit(data.byteLength);
    else if (data.byteLength === 0) {
      try {
        data.buffer.slice(0, 0);
      } catch {
        // The buffer was transferred, which a dump without packing reports.
        throw new Refusal();
      }
    }
    return data;
  }

  #open(code: number, index: number): void {
    this.#out.op(code);
    this.#memo.place(index);
    this.#out.op(OP.mark);
  }

  #announce(fields: object | undefined, hint: number = HINT.fields): object | undefined {
    if (fields) this.#out.hint(hint);
    return fields;
  }

  /** What follows a value for JavaScript alone. The tuple tells an integer from a hint. */
  #extra(extra: unknown, depth: number): void {
    this.#member(extra, NO_STEP, depth + 1);
    this.#out.op1(OP.tuple1, OP.pop);
  }

  #fields(object: object, index: number, depth: number): void {
    const out = this.#out;
    const keys = Object.keys(object);
    if (depth > 0 && keys.length > MAX_PART_MEMBERS) this.#admit(8 * keys.length);
    const symbols = Object.getOwnPropertySymbols(object);
    if (symbols.length > 0 && symbols.some(Object.prototype.propertyIsEnumerable, object)) {
      // Unless it is skipped or has a loader, such a key fails the dump.
      if (!this.#skips && !this.#hasUserLoaders) throw new Refusal();
      this.#refuse('It has a symbol as a key', depth);
    }
    this.#open(OP.dict, index);
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      const field = (object as Record<string, unknown>)[key];
      if (this.#skips && this.#isLeftOut(field, key, depth + 1)) continue;
      if (depth > 0) out.key(key);
      else out.text(key);
      this.#member(field, key, depth + 1);
    }
    out.op(OP.setItems);
  }

  #array(items: readonly unknown[], index: number, depth: number): void {
    const out = this.#out;
    if (depth > 0 && items.length >= this.#fewestRecords) this.#admitList(items);
    const hasHoles = items.includes(undefined) && hasHole(items);
    // Loading refuses a longer Array, since most uses of it would take memory for each hole.
    if (hasHoles && items.length > this.#context.job.limits.nodes) throw new Refusal();
    const isFrozen = Object.isFrozen(items);
    const hint = isFrozen ? HINT.fieldsThenFreeze : HINT.fields;
    const fields = this.#announce(addedArrayFields(items, !hasHoles), hint);
    if (isFrozen || isUsedAsKey(items, this.#context)) {
      if (!isFrozen || fields) out.hint(HINT.array);
      this.#unfinished.push(items);
      out.op(OP.mark);
      this.#items(items, depth + 1);
      out.op(OP.tuple);
      this.#unfinished.pop();
      this.#memo.place(index);
    } else if (!hasHoles || !this.#sparse(items, index, depth)) {
      this.#open(OP.list, index);
      this.#items(items, depth + 1);
      out.op(OP.appends);
    }
    if (fields) this.#extra(fields, depth);
  }

  #admitList(items: readonly unknown[]): void {
    if (items.length > MAX_PART_MEMBERS) this.#admit(8 * items.length);
    if (!areLikeRecords(items)) return;
    if (!this.#survey.reaches(NODES_OVER_COLUMNS)) throw new Refusal();
    if (items.length >= MANY_MEMBERS) this.#admit(8 * items.length);
  }

  #items(items: readonly unknown[], depth: number): void {
    // Without packing, a user's loader does not see the items of such a list either.
    if (this.#hasUserLoaders && isUniform(items)) {
      for (const item of items) this.#primitive(item);
      return;
    }
    const start =
      !this.#hasUserLoaders && typeof items.at(0) === 'number' ? this.#out.numbers(items) : 0;
    for (let i = start, { length } = items; i < length; i++) {
      const item = items[i];
      if (item !== undefined || i in items) this.#item(item, i, depth);
      else this.#out.op1(OP.get, SLOT.hole);
    }
  }

  /** An item that is left out becomes undefined, so that later items keep their indices. */
  #item(item: unknown, index: number, depth: number): void {
    this.#member(
      this.#skips && this.#isLeftOut(item, index, depth) ? undefined : item,
      index,
      depth,
    );
  }

  /** An Array that is mostly holes, at a cost that does not depend on their number. */
  #sparse(items: readonly unknown[], index: number, depth: number): boolean {
    const out = this.#out;
    const keys = Object.keys(items);
    if (items.length < 3 * keys.length + 8) return false;
    out.op1(OP.get, SLOT.multiply);
    out.raw(LIST_OF_NONE);
    out.number(items.length);
    out.op(OP.tuple2);
    this.#open(OP.reduce, index);
    for (const key of keys) {
      const position = Number(key);
      // Added fields come last.
      if (String(position >>> 0) !== key || position >= items.length) break;
      out.number(position);
      this.#item(items[position], position, depth + 1);
    }
    out.op(OP.setItems);
    return true;
  }

  #areHashable(keys: readonly unknown[]): boolean {
    return claimAsKeys(keys, this.#context, this.#memo.objects);
  }

  /** A Map or Set. As without packing, it is a list where Python could not hash its keys. */
  #keyed(collection: Set<unknown>, isMap: boolean, index: number, depth: number): void {
    const out = this.#out;
    if (depth > 0 && collection.size > MAX_PART_MEMBERS) this.#admit(8 * collection.size);
    const fields = this.#announce(addedFields(collection));
    let keys = [...collection.keys()];
    if (this.#skips && !isMap) keys = keys.filter((key, i) => !this.#isLeftOut(key, i, depth + 1));
    const isHashable = this.#areHashable(keys);
    if (isMap || !isHashable) out.hint(isMap ? HINT.map : HINT.set);
    this.#open(!isHashable ? OP.list : isMap ? OP.dict : OP.set, index);
    if (isMap) this.#pairs(keys, [...collection.values()], !isHashable, depth + 1);
    else this.#items(keys, depth + 1);
    out.op(!isHashable ? OP.appends : isMap ? OP.setItems : OP.addItems);
    if (fields) this.#extra(fields, depth);
  }

  #pairs(keys: unknown[], values: unknown[], asTuples: boolean, depth: number): void {
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      if (this.#skips && [key, values[i]].some((part) => this.#isLeftOut(part, key, depth)))
        continue;
      if (asTuples) this.#out.op(OP.mark);
      // Without packing, a user's loader does not see text that is a key either.
      if (typeof key !== 'string' || asTuples) this.#member(key, key, depth);
      else if (depth > 1) this.#out.key(key);
      else this.#out.text(key);
      this.#member(values[i], key, depth);
      if (asTuples) this.#out.op(OP.tuple);
    }
  }

  /** Any other value, as its loader describes it. */
  #described(value: unknown, described: Described, index: number, depth: number): void {
    const { loader, description } = described;
    this.#enter(value, depth);
    this.#headers ??= new Headers();
    const [number, text] = this.#headers.find(described) ?? this.#refuse(NEEDS_NODE, depth);
    this.#out.hint(HINT.headers + number);
    if (text) {
      this.#out.text(text);
      this.#out.op(OP.pop);
    }
    if (description.entries || description.items) {
      const isUnfinished = !loader.container?.prototype.begin;
      if (isUnfinished) this.#unfinished.push(value);
      this.#children(description, index, depth);
      if (isUnfinished) this.#unfinished.pop();
    } else {
      this.#data(description, depth);
      this.#memo.place(index);
    }
    if (description.extra !== undefined) this.#extra(description.extra, depth);
  }

  #children({ entries, items }: Description, index: number, depth: number): void {
    const members = items ?? (Array.isArray(entries) ? entries : [...(entries ?? [])]);
    if (members.length > MAX_PART_MEMBERS) this.#admit(8 * members.length);
    this.#open(items ? OP.list : OP.dict, index);
    if (items) this.#items([...items], depth + 1);
    else {
      const pairs = members as [unknown, unknown][];
      const keys = pairs.map((pair) => pair[0]);
      if (!this.#areHashable(keys)) this.#refuse(NEEDS_NODE, depth);
      const values = pairs.map((pair) => pair[1]);
      this.#pairs(keys, values, false, depth + 1);
    }
    this.#out.op(items ? OP.appends : OP.setItems);
  }

  #data({ data, bytes }: Description, depth: number): void {
    const out = this.#out;
    if (bytes) writeBytes(out, this.#admitted(bytes));
    else if (data instanceof Complex) writeComplex(out, data);
    else if (data instanceof NDArray) {
      const dtype = data.dtype as NumericDtype;
      const values = arrayValues(data);
      if (values.type !== STORED_DTYPES[dtype].type) this.#refuse(NEEDS_NODE, depth);
      writeNDArray(out, this.#admitted(values.data as ArrayBufferView), dtype, data.shape);
    } else if (!this.#primitive(data)) {
      const dtype = dtypeOfTypedArray(data) as NumericDtype;
      writeTypedArray(out, this.#admitted(data as ArrayBufferView), dtype);
    }
  }
}

function hasHole(items: readonly unknown[]): boolean {
  for (let i = 0; i < items.length; i++) if (items[i] === undefined && !(i in items)) return true;
  return false;
}
