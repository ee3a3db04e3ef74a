import { type DumpOptions, NDArray } from 'hickle-ts';

export interface Workload {
  readonly id: string;
  readonly title: string;
  readonly options?: DumpOptions;
  /** Who else can do this work in reasonable time. */
  readonly rivals: readonly string[];
  /** `scale` multiplies the size. */
  make(scale: number): unknown;
}

/** Seeded numbers in [0, 1), so that every process makes the same value. */
function generator(): () => number {
  let state = 0x9e3779b9;
  const word = (): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  return () => ((word() >>> 5) * 2 ** 26 + (word() >>> 6)) / 2 ** 53;
}

function filled<T extends Float32Array | Float64Array>(array: T, next: (i: number) => number): T {
  for (let i = 0; i < array.length; i++) array[i] = next(i);
  return array;
}

function records(length: number): unknown[] {
  const random = generator();
  return Array.from({ length }, (_, id) => ({
    id,
    loss: random(),
    name: `run-${id}`,
    done: random() < 0.5,
  }));
}

function lists(scale: number): number[][] {
  const random = generator();
  return Array.from({ length: 64 * scale }, () => Array.from({ length: 4096 }, random));
}

function layers(scale: number): object {
  const random = generator();
  const layer = (): object => ({
    weights: new NDArray(filled(new Float32Array(128 * 128), random), [128, 128]),
    bias: new NDArray(filled(new Float32Array(128), random)),
  });
  return Object.fromEntries(Array.from({ length: 500 * scale }, (_, i) => [`layer${i}`, layer()]));
}

/** A slow wave with Gaussian noise, as from a sensor. */
function noisy(scale: number): NDArray {
  const random = generator();
  const noise = (): number =>
    Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const data = filled(new Float32Array(scale * 2 ** 23), (i) => Math.sin(i / 1000) + 0.1 * noise());
  return new NDArray(data, [2048 * scale, 4096]);
}

export const WORKLOADS: readonly Workload[] = [
  {
    id: 'array',
    title: '2000×2000 float64',
    rivals: ['hickle', 'h5wasm', 'v8', 'plain', 'blocking'],
    make: (scale) =>
      new NDArray(filled(new Float64Array(4e6 * scale), generator()), [2000 * scale, 2000]),
  },
  {
    id: 'lists',
    title: '64 lists of 4096 numbers',
    rivals: ['hickle', 'h5wasm', 'v8', 'json'],
    make: lists,
  },
  {
    id: 'records',
    title: '2,000 records of 4 fields',
    rivals: ['hickle', 'h5wasm', 'v8', 'json'],
    make: (scale) => records(2000 * scale),
  },
  {
    id: 'packed',
    title: '100,000 records, packed',
    options: { pack: true },
    rivals: ['v8', 'json'],
    make: (scale) => records(100_000 * scale),
  },
  {
    id: 'layers',
    title: '500 layers (33 MB)',
    rivals: ['hickle', 'h5wasm', 'v8', 'plain'],
    make: layers,
  },
  {
    id: 'gzip',
    title: '32 MiB float32, shuffle + gzip',
    options: { compression: 'gzip' },
    rivals: ['hickle', 'h5wasm'],
    make: noisy,
  },
  {
    id: 'lzf',
    title: '32 MiB float32, shuffle + lzf',
    options: { compression: 'lzf' },
    rivals: ['hickle'],
    make: noisy,
  },
];
