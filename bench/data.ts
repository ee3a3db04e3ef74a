// The values that the benchmark saves. They are seeded, so every process makes the same ones.
import { NDArray } from 'hickle-ts';

/** Numbers in [0, 1). */
export function generator(): () => number {
  let state = 0x9e3779b9;
  const word = (): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  return () => ((word() >>> 5) * 2 ** 26 + (word() >>> 6)) / 2 ** 53;
}

/** `count` times `scale`, and at least 2. */
export const scaled = (count: number, scale: number): number =>
  Math.max(2, Math.round(count * scale));

export function listOf<T>(length: number, item: (i: number, random: () => number) => T): T[] {
  const random = generator();
  const items: T[] = [];
  for (let i = 0; i < length; i++) items.push(item(i, random));
  return items;
}

function filled<T extends Float32Array | Float64Array>(array: T, next: (i: number) => number): T {
  for (let i = 0; i < array.length; i++) array[i] = next(i);
  return array;
}

export function record(id: number, random: () => number): Record<string, unknown> {
  return { id, loss: random(), name: `run-${id}`, done: random() < 0.5 };
}

export function uniform(rows: number, columns: number): NDArray {
  return new NDArray(filled(new Float64Array(rows * columns), generator()), [rows, columns]);
}

export function layers(count: number): object {
  const layer = (random: () => number): object => ({
    weights: new NDArray(filled(new Float32Array(128 * 128), random), [128, 128]),
    bias: new NDArray(filled(new Float32Array(128), random)),
  });
  return Object.fromEntries(listOf(count, (i, random) => [`layer${i}`, layer(random)]));
}

let lastNoisy: NDArray | undefined;

/** Rows of 16 KiB that hold a slow wave with Gaussian noise, as from a sensor. */
export function noisy(rows: number): NDArray {
  if (lastNoisy?.shape[0] === rows) return lastNoisy;
  const random = generator();
  const noise = (): number =>
    Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const data = filled(new Float32Array(rows * 4096), (i) => Math.sin(i / 1000) + 0.1 * noise());
  lastNoisy = new NDArray(data, [rows, 4096]);
  return lastNoisy;
}
