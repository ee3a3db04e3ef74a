// The fields of like records, and the datasets of like groups, have headers that differ only in the
// address of their data. Comparing such a header with an earlier one is quicker than parsing it.
import { CONTIGUOUS, CONTIGUOUS_ADDRESS_AT } from '../format/layout.ts';
import { hasChecksum } from '../format/object-header.ts';
import type { Cursor } from '../io/cursor.ts';
import { isSameBytes } from '../io/interner.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import type { Decoder } from './decoder.ts';
import { readObject, type StoredObject } from './object.ts';

const MOST_MODELS = 1024;

/** A contiguous dataset that has been parsed. */
interface Model {
  readonly object: StoredObject;
  readonly header: Cursor;
  /** Where in the header the address of the data is. */
  readonly addressAt: number;
  readonly dataSize: number;
  readonly checksumSize: number;
}

/** Reads the objects of one tree, with their attributes. */
export class RepeatReader {
  readonly #decoder: Decoder;
  readonly #byName = new Map<string, Model>();
  #last: Model | undefined;

  constructor(decoder: Decoder) {
    this.#decoder = decoder;
  }

  /** `name` is that of the link, by which the likeliest model is found. */
  read(id: number, name: string): StoredObject {
    const model = this.#byName.get(name) ?? this.#last;
    return (model && this.#repeat(model, id)) ?? this.#parse(id, name);
  }

  #repeat(model: Model, id: number): StoredObject | undefined {
    const decoder = this.#decoder;
    const { header, addressAt, dataSize, checksumSize } = model;
    const size = header.end - header.at;
    if (!decoder.contains(id, size)) return undefined;
    const own = decoder.at(id, size);
    const { view, at } = own;
    const rest = addressAt + 8;
    const isRepeat =
      isSameBytes(header.view, header.at, view, at, addressAt) &&
      isSameBytes(header.view, header.at + rest, view, at + rest, size - rest - checksumSize);
    if (!isRepeat) return undefined;
    if (checksumSize > 0) own.verified('an object header');
    own.at += addressAt;
    const address = own.address();
    if (address !== NO_ADDRESS) decoder.check(address, dataSize);
    const object = { ...model.object };
    object.id = id;
    object.layout = { class: CONTIGUOUS, address, size: dataSize };
    return object;
  }

  #parse(id: number, name: string): StoredObject {
    const object = readObject(this.#decoder, id, true);
    const { kind, layout, layoutAddress, headerSize } = object;
    if (kind !== 'dataset' || layout?.class !== CONTIGUOUS || layout.address === NO_ADDRESS) {
      return object;
    }
    const addressAt = layoutAddress + CONTIGUOUS_ADDRESS_AT - id;
    // The first layouts have no size, and their address elsewhere.
    if (!layout.size || addressAt < 0 || addressAt >= headerSize) return object;
    const header = this.#decoder.at(id, headerSize);
    const checksumSize = hasChecksum(header) ? 4 : 0;
    this.#last = { object, header, addressAt, dataSize: layout.size, checksumSize };
    if (this.#byName.size >= MOST_MODELS) this.#byName.clear();
    this.#byName.set(name, this.#last);
    return object;
  }
}
