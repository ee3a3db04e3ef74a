import { HickleError } from '../../src/common/errors.ts';
import { checkHeapRoom } from '../../src/common/heap.ts';
import { NO_STEP } from '../../src/common/value-path.ts';
import { checkArrayLength } from '../../src/core/arrays/decode.ts';
import { cycleMessage } from '../../src/core/loader/container.ts';
import type { LoaderContext } from '../../src/core/loader/loader.ts';
import type { StoredDataset } from '../../src/core/loader/stored.ts';
import { builtinClassOf, HOLE, setField } from '../../src/values/plain.ts';
import { restoreFields } from '../support/fields.ts';
import { HINT, LIST_OF_NONE, MAX_DEPTH, OP, PREAMBLE, SLOT } from './opcodes.ts';
import { DescribedType } from './read-described.ts';
import { damaged, OBJECT_BYTES, ScalarReader } from './read-scalars.ts';

const NO_HINT = -1;
/** V8 keeps an Array with a longer gap as a dictionary. */
const LONGEST_FILLED_GAP = 1024;

/** `depth` is 0 for the collection itself. */
class CollectionReader {
  readonly #in: ScalarReader;
  readonly #dataset: StoredDataset;
  readonly #context: LoaderContext;
  /** The collection, where it had to exist before its members. */
  readonly #begun: object | undefined;
  readonly #outside: readonly unknown[];
  readonly #types: DescribedType[] = [];
  /** The key of the open member at each depth, for messages. */
  readonly #keys: unknown[] = [];
  #outsideUsed = 0;
  /** In Python's copy of an outside object, which no loader is to see. */
  #isInCopy = false;

  constructor(
    dataset: StoredDataset,
    context: LoaderContext,
    begun?: object,
    outside: unknown[] = [],
  ) {
    this.#in = new ScalarReader(dataset.bytes());
    this.#dataset = dataset;
    this.#context = context;
    this.#begun = begun;
    this.#outside = outside;
  }

  read(): object {
    const input = this.#in;
    if (!input.takes(PREAMBLE)) throw damaged();
    const value = this.#value(0);
    input.expect(OP.stop);
    if (input.at !== input.bytes.length || typeof value !== 'object' || !value) throw damaged();
    if (this.#begun && value !== this.#begun) throw damaged();
    return value;
  }

  #value(depth: number, hint = NO_HINT): unknown {
    const input = this.#in;
    const code = input.bytes[input.at++];
    switch (code) {
      case OP.float:
        return input.float();
      case OP.shortText:
        return input.text(input.byte());
      case OP.int1:
      case OP.int2:
      case OP.int4: {
        const value = input.scalar(code) as number;
        if (!input.takesOp(OP.pop)) return value;
        if (hint !== NO_HINT && !isFieldsHint(hint)) throw damaged();
        return this.#hinted(value, hint, depth);
      }
      case OP.get: {
        const slot = input.byte();
        if (slot >= SLOT.free) return this.#recall(slot);
        if (slot === SLOT.multiply) return this.#sparse(depth);
        if (slot < SLOT.undefined) return input.remembered(input.call(slot));
        return slot === SLOT.hole ? HOLE : undefined;
      }
      case OP.longGet:
        return this.#recall(input.uint32());
      case OP.dict:
      case OP.list:
      case OP.set:
      case OP.mark:
        this.#enter(depth);
        return this.#container(code, hint, depth);
      case OP.shortBytes:
      case OP.bytes:
        return input.remembered(input.scalar(code));
      default:
        return input.scalar(code);
    }
  }

  #enter(depth: number): void {
    if (depth > MAX_DEPTH) throw damaged();
    this.#context.job.checkDepth(depth);
    checkHeapRoom(OBJECT_BYTES);
  }

  #recall(slot: number): unknown {
    const value = this.#in.slots[slot];
    if (value instanceof DescribedType)
      throw new HickleError('LOADER_FAILED', cycleMessage(value.loader));
    if (value === undefined && !(slot in this.#in.slots)) throw damaged();
    return value;
  }

  #member(depth: number, key: unknown): unknown {
    this.#keys[depth] = key;
    const value = this.#value(depth + 1);
    if (value === HOLE) throw damaged();
    return value;
  }

  #key(depth: number): unknown {
    const input = this.#in;
    const code = input.bytes[input.at];
    if (code !== OP.shortText && code !== OP.text) return this.#member(depth, NO_STEP);
    input.at++;
    return input.remembered(input.scalar(code));
  }

  #hinted(hint: number, outer: number, depth: number): unknown {
    const input = this.#in;
    if (outer !== NO_HINT && hint >= HINT.fields) throw damaged();
    if (hint >= HINT.headers) return this.#described(hint - HINT.headers, depth);
    if (hint === HINT.outside) return this.#outsideObject(depth);
    if (hint === HINT.date) return input.remembered(new Date(Number(input.scalar(input.byte()))));
    if (hint < 0 || hint > HINT.outside) throw damaged();
    const value = this.#value(depth, hint);
    if (!isFieldsHint(hint)) return value;
    this.#enter(depth);
    const fields = this.#extra(depth);
    if (!['Array', 'Map', 'Set', 'Date'].includes(builtinClassOf(value)) || Object.isFrozen(value))
      throw damaged();
    try {
      if (!this.#isInCopy) restoreFields(value as object, fields, this.#context);
    } catch (error) {
      throw error instanceof HickleError ? error : damaged();
    }
    return hint === HINT.fields ? value : Object.freeze(value);
  }

  #extra(depth: number): unknown {
    const extra = this.#member(depth, NO_STEP);
    this.#in.expect(OP.tuple1, OP.pop);
    return extra;
  }

  #outsideObject(depth: number): unknown {
    if (this.#isInCopy || this.#outsideUsed === this.#outside.length) throw damaged();
    this.#isInCopy = true;
    this.#value(depth);
    this.#isInCopy = false;
    this.#in.expect(OP.none, OP.pop);
    return this.#in.remembered(this.#outside[this.#outsideUsed++]);
  }

  /** Registers a container before it is filled, so that cycles resolve. */
  #opened<T extends object>(fresh: T, depth: number): T {
    const container = this.#in.remembered(depth === 0 ? this.#root(fresh) : fresh);
    this.#in.expect(OP.mark);
    return container;
  }

  #root<T extends object>(fresh: T): T {
    if (!this.#begun) return fresh;
    if (builtinClassOf(this.#begun) !== (builtinClassOf(fresh) || 'Object')) throw damaged();
    return Object.setPrototypeOf(this.#begun, Object.getPrototypeOf(fresh));
  }

  #container(code: number, hint: number, depth: number): unknown {
    const input = this.#in;
    if (code === OP.mark) return this.#tuple(hint !== HINT.array, depth);
    if (hint === HINT.map && code !== OP.set) return this.#map(code === OP.list, depth);
    if (code === OP.set || (code === OP.list && hint === HINT.set)) {
      const set = this.#opened(new Set(), depth);
      const end = code === OP.set ? OP.addItems : OP.appends;
      while (!input.takesOp(end)) set.add(this.#member(depth, set.size));
      return set;
    }
    if (code === OP.list) return this.#list(depth);
    const object = this.#opened(hint === HINT.nullPrototype ? Object.create(null) : {}, depth);
    while (!input.takesOp(OP.setItems)) {
      const key = this.#key(depth);
      if (typeof key !== 'string') throw damaged();
      setField(object, key, this.#member(depth, key));
    }
    return object;
  }

  #map(isListOfPairs: boolean, depth: number): Map<unknown, unknown> {
    const input = this.#in;
    const map = this.#opened(new Map(), depth);
    while (!input.takesOp(isListOfPairs ? OP.appends : OP.setItems)) {
      if (isListOfPairs) input.expect(OP.mark);
      const key = this.#key(depth);
      map.set(key, this.#member(depth, key));
      if (isListOfPairs) input.expect(OP.tuple);
    }
    return map;
  }

  #item(items: unknown[], depth: number): void {
    this.#keys[depth] = items.length;
    const item = this.#value(depth + 1);
    if (item === HOLE) items.length++;
    else items.push(item);
    if ((items.length & 0xffff) === 0) checkArrayLength(items.length, 8);
  }

  #tuple(isFrozen: boolean, depth: number): readonly unknown[] {
    const items: unknown[] = depth === 0 ? this.#root([]) : [];
    while (!this.#in.takesOp(OP.tuple)) this.#item(items, depth);
    return this.#in.remembered(isFrozen ? Object.freeze(items) : items);
  }

  #list(depth: number): unknown[] {
    const items = this.#opened<unknown[]>([], depth);
    while (!this.#in.takesOp(OP.appends)) this.#item(items, depth);
    return items;
  }

  #sparse(depth: number): unknown[] {
    const input = this.#in;
    const { job } = this.#context;
    this.#enter(depth);
    if (!input.takes(LIST_OF_NONE)) throw damaged();
    const length = input.index(2 ** 32);
    if (length > job.limits.nodes) job.spendNodes(length);
    input.expect(OP.tuple2, OP.reduce);
    const items = this.#opened<unknown[]>([], depth);
    // Setting `length` would take memory and time for each hole. Setting one far item does not.
    if (length > 0) {
      checkHeapRoom(8 * Math.min(length, LONGEST_FILLED_GAP));
      items[length - 1] = undefined;
      delete items[length - 1];
    }
    while (!input.takesOp(OP.setItems)) {
      const index = input.index(length);
      items[index] = this.#member(depth, index);
    }
    return items;
  }

  #type(number: number): DescribedType {
    const input = this.#in;
    if (number === this.#types.length) {
      const header = input.scalar(input.byte());
      input.expect(OP.pop);
      this.#types.push(new DescribedType(header, this.#context, this.#dataset.decoding));
    }
    if (number >= this.#types.length) throw damaged();
    return this.#types[number];
  }

  /** Runs a step of a loader, so that its warnings and errors have the path of the member. */
  #located<T>(depth: number, step: () => T): T | undefined {
    if (this.#isInCopy) return undefined;
    this.#context.enterKeys?.(this.#keys.slice(0, depth));
    const result = step();
    this.#context.enterKeys?.([]);
    return result;
  }

  #described(number: number, depth: number): unknown {
    const input = this.#in;
    this.#enter(depth);
    const type = this.#type(number);
    const data = type.isGroup ? undefined : input.scalar(input.byte());
    const value = type.isGroup
      ? this.#group(type, depth)
      : input.remembered(this.#located(depth, () => type.load(data)));
    if (value === HOLE) throw damaged();
    if (!type.hasExtra) return value;
    const extra = this.#extra(depth);
    this.#located(depth, () => type.loader.restore?.(value, extra, this.#context));
    return value;
  }

  #group(type: DescribedType, depth: number): unknown {
    const input = this.#in;
    const isList = type.tag.baseType === 'list';
    input.expect(isList ? OP.list : OP.dict);
    const container = this.#located(depth, () => type.container());
    const begun = this.#located(depth, () => (container?.begin ? container.begin() : type));
    const slot = input.put();
    if (slot >= 0) input.slots[slot] = begun;
    input.expect(OP.mark);
    const [keys, values]: unknown[][] = [[], []];
    while (!input.takesOp(isList ? OP.appends : OP.setItems)) {
      const key = isList ? keys.length : this.#key(depth);
      keys.push(key);
      values.push(this.#member(depth, key));
    }
    const value = container && this.#located(depth, () => type.convert(container, keys, values));
    if (slot >= 0) input.slots[slot] = value;
    return value;
  }
}

function isFieldsHint(hint: number): boolean {
  return hint === HINT.fields || hint === HINT.fieldsThenFreeze;
}

export function readCollection(dataset: StoredDataset, context: LoaderContext): object {
  return new CollectionReader(dataset, context).read();
}

const begun = new WeakMap<object, StoredDataset>();

/** The collection, still empty. */
export function beginCollection(dataset: StoredDataset): object {
  const name = dataset.attr('js_class');
  const collection =
    name === 'Array' ? [] : name === 'Map' ? new Map() : name === 'Set' ? new Set() : {};
  begun.set(collection, dataset);
  return collection;
}

/** Reads its members, given the objects that it shares with the rest of the value. */
export function fillCollection(collection: object, outside: unknown, context: LoaderContext): void {
  const dataset = begun.get(collection);
  if (!dataset || !Array.isArray(outside)) throw damaged();
  begun.delete(collection);
  new CollectionReader(dataset, context, collection, outside).read();
}
