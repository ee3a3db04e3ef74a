// Buffers for chunks, used again and again. The first touch of new memory costs more than most
// filters do.
import { allocateBytes, byteRange } from './bytes.ts';

const SMALLEST = 4096;
const MOST_IDLE_BYTES = 64 * 2 ** 20;

interface Idle {
  readonly bySize: Map<number, ArrayBufferLike[]>;
  bytes: number;
}

/** Held weakly, so that the memory goes back between jobs. */
let idle: WeakRef<Idle> | undefined;
const lent = new WeakSet<ArrayBufferLike>();

/** Rounds up by at most a quarter, so that chunks of like size share buffers. */
function capacityFor(length: number): number {
  const step = 2 ** (29 - Math.clz32(length));
  return Math.ceil(length / step) * step;
}

/** `length` bytes of any content, at the start of a buffer that may be longer. */
export function takeBuffer(length: number): Uint8Array {
  if (length < SMALLEST || length > MOST_IDLE_BYTES) return byteRange(allocateBytes(length));
  const capacity = capacityFor(length);
  const pool = idle?.deref();
  const used = pool?.bySize.get(capacity)?.pop();
  if (pool && used) pool.bytes -= capacity;
  return adoptBuffer(new Uint8Array(used ?? allocateBytes(capacity).buffer, 0, length));
}

/** Lets `recycleBuffer` take a buffer that was sent to another thread and came back. */
export function adoptBuffer(bytes: Uint8Array): Uint8Array {
  const { byteLength } = bytes.buffer;
  if (byteLength >= SMALLEST && byteLength <= MOST_IDLE_BYTES) lent.add(bytes.buffer);
  return bytes;
}

export function pooledCopy(bytes: Uint8Array): Uint8Array {
  const copy = takeBuffer(bytes.length);
  copy.set(bytes);
  return copy;
}

/** Gives back the buffer under `bytes`, which nothing may use afterwards. Others' are left alone. */
export function recycleBuffer({ buffer }: Uint8Array): void {
  if (!lent.delete(buffer)) return;
  let pool = idle?.deref();
  if (!pool) {
    pool = { bySize: new Map(), bytes: 0 };
    idle = new WeakRef(pool);
  }
  const size = buffer.byteLength;
  if (pool.bytes + size > MOST_IDLE_BYTES) return;
  pool.bytes += size;
  if (!pool.bySize.get(size)?.push(buffer)) pool.bySize.set(size, [buffer]);
}
