// MessagePack. The library reads and writes each scalar. Arrays and maps are framed here, because
// the library takes memory for any length that is claimed, and loses key order and whole floats.
import { Decoder, Encoder, ExtData } from '@msgpack/msgpack';
import { viewOf } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import type { Job } from '../../common/job.ts';
import { isPythonInt, narrowInteger } from '../../values/plain.ts';
import { Float } from '../floats.ts';
import { floatOf } from '../python-values.ts';
import { type Lazy, resolved, type Scalar } from '../target.ts';

/** The start of an array, or of a map with `length` pairs. */
export class Frame {
  readonly isMap: boolean;
  readonly length: number;

  constructor(isMap: boolean, length: number) {
    [this.isMap, this.length] = [isMap, length];
  }
}

const [FIXMAP, FIXARRAY, FIXSTR, NIL, FLOAT32, FLOAT64, ARRAY16, MAP16] = [
  0x80, 0x90, 0xa0, 0xc0, 0xca, 0xcb, 0xdc, 0xde,
];
/** For each first byte from NIL on: the bytes of its length field, and the other bytes after it. */
const LENGTH_BYTES = [
  0, 0, 0, 0, 1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4,
];
const FIXED_BYTES = [
  0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0,
];

export class MessageReader {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #job: Job;
  readonly #decoder = new Decoder({ useBigInt64: true });
  #at = 0;

  constructor(bytes: Uint8Array, job: Job) {
    [this.#bytes, this.#view, this.#job] = [bytes, viewOf(bytes), job];
  }

  get isAtEnd(): boolean {
    return this.#at >= this.#bytes.length;
  }

  #need(count: number): void {
    if (this.#at + count <= this.#bytes.length) return;
    throw new HickleError('TRUNCATED', 'It ends too early. Copy or download it again.');
  }

  /** A `Frame`, or a scalar. Bytes are a view of the file. */
  next(): unknown {
    this.#need(1);
    const [start, first] = [this.#at, this.#bytes[this.#at]];
    const width = LENGTH_BYTES[first - NIL] ?? 0;
    this.#need(1 + width);
    let length = first >= FIXMAP && first < NIL ? first & (first < FIXSTR ? 0x0f : 0x1f) : 0;
    if (width > 0)
      length =
        width === 4
          ? this.#view.getUint32(start + 1)
          : width === 2
            ? this.#view.getUint16(start + 1)
            : this.#bytes[start + 1];
    this.#at += 1 + width;
    const size = length + (FIXED_BYTES[first - NIL] ?? 0);
    // Each item of a frame takes at least a byte too.
    this.#need(size);
    if ((first >= FIXMAP && first < FIXSTR) || (first >= ARRAY16 && first <= MAP16 + 1)) {
      this.#job.spendNodes(1);
      return new Frame(first < FIXARRAY || first >= MAP16, length);
    }
    this.#at += size;
    checkHeapRoom(64 + (first >= 0xd9 ? 2 * size : 0));
    const value = this.#decoder.decode(this.#bytes.subarray(start, this.#at));
    if (first === FLOAT32 || first === FLOAT64) return floatOf(value as number);
    if (value instanceof ExtData)
      throw new HickleError('UNSUPPORTED', `It has the MessagePack extension ${value.type}.`);
    return typeof value === 'bigint' ? narrowInteger(value) : value;
  }
}

/** A map is its keys and values in turn. */
export type Message =
  Scalar | Uint8Array | { readonly isMap: boolean; readonly items: Lazy<Message>[] };

function frameBytes(isMap: boolean, length: number): Uint8Array {
  if (length < 16) return Uint8Array.of((isMap ? FIXMAP : FIXARRAY) + length);
  const width = length < 2 ** 16 ? 2 : 4;
  const bytes = Buffer.alloc(1 + width, (isMap ? MAP16 : ARRAY16) + width / 2 - 1);
  bytes.writeUIntBE(length, 1, width);
  return bytes;
}

/** The values one after the other. A bigint must fit 64 bits. */
export function writeMessages(values: Lazy<Message>[]): Uint8Array[] {
  const [integers, floats] = [
    new Encoder({ useBigInt64: true }),
    new Encoder({ forceIntegerToFloat: true }),
  ];
  const parts: Uint8Array[] = [];
  let small: Uint8Array[] = [];
  const pending = values.toReversed();
  while (pending.length > 0) {
    const message = resolved(pending.pop() as Lazy<Message>);
    if (message instanceof Float) small.push(floats.encode(message.value));
    else if (typeof message === 'number') {
      // With useBigInt64, the library writes a number beyond 32 bits as a float.
      small.push(
        isPythonInt(message)
          ? integers.encode(Math.abs(message) < 2 ** 31 ? message : BigInt(message))
          : floats.encode(message),
      );
    } else if (typeof message !== 'object' || message === null || message instanceof Uint8Array)
      small.push(integers.encode(message));
    else {
      const { isMap, items } = message;
      small.push(frameBytes(isMap, isMap ? items.length / 2 : items.length));
      for (let at = items.length - 1; at >= 0; at--) pending.push(items[at]);
    }
    if (small.length < 4096 && pending.length > 0 && small[small.length - 1].length < 2 ** 16)
      continue;
    const last = small.pop() as Uint8Array;
    parts.push(Buffer.concat(small), last);
    small = [];
  }
  return parts;
}
