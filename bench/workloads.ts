// The values that are dumped and loaded, with the peers and targets of each.
import type { DumpOptions } from 'hickle-ts';
import { layers, listOf, noisy, record, scaled, uniform } from './data.ts';

/** How many times as fast as `peer` a step must be. */
export interface SpeedTarget {
  readonly peer: string;
  readonly first?: { readonly dump?: number; readonly load?: number };
  readonly warm?: { readonly dump?: number; readonly load?: number };
  /** The most that our file may be, as a multiple of the peer's. */
  readonly size?: number;
}

export interface Workload {
  readonly id: string;
  readonly title: string;
  readonly options?: DumpOptions;
  /** Who else does this work. */
  readonly peers: readonly string[];
  /** Peers that only `--all` runs. */
  readonly morePeers?: readonly string[];
  readonly target?: SpeedTarget;
  /** Whether the value is arrays, which must not hold the event loop. */
  readonly arrays?: boolean;
  /** Left out of the default run. */
  readonly heavy?: boolean;
  /** `scale` multiplies the size. */
  make(scale: number): unknown;
}

const compressed = (
  id: string,
  how: string,
  options: DumpOptions,
  rest: Partial<Workload> = {},
): Workload => ({
  id,
  title: `32 MiB float32, ${how}`,
  options,
  peers: ['pytables'],
  morePeers: ['zarrita'],
  target: { peer: 'pytables', first: { dump: 1, load: 1 }, size: 1.1 },
  arrays: true,
  heavy: !['gzip', 'lzf', 'zstd'].includes(id),
  make: (scale) => noisy(scaled(2048, scale)),
  ...rest,
});

export const SAVED: readonly Workload[] = [
  {
    id: 'array',
    title: '2000×2000 float64',
    peers: ['hickle', 'plain'],
    morePeers: ['h5wasm', 'v8'],
    arrays: true,
    make: (scale) => uniform(scaled(2000, scale), 2000),
  },
  {
    id: 'lists',
    title: '64 lists of 4,096 numbers',
    peers: ['hickle', 'v8'],
    morePeers: ['h5wasm', 'json'],
    target: { peer: 'hickle', first: { dump: 300, load: 2 } },
    make: (scale) => listOf(scaled(64, scale), (_, random) => Array.from({ length: 4096 }, random)),
  },
  {
    id: 'records',
    title: '2,000 records of 4 fields',
    peers: ['hickle', 'v8'],
    morePeers: ['h5wasm', 'json'],
    target: { peer: 'hickle', first: { dump: 30, load: 30 }, warm: { dump: 100, load: 100 } },
    make: (scale) => listOf(scaled(2000, scale), record),
  },
  {
    id: 'layers',
    title: '500 layers (33 MB)',
    peers: ['hickle', 'plain'],
    morePeers: ['h5wasm', 'v8'],
    target: { peer: 'hickle', first: { dump: 12, load: 7 } },
    arrays: true,
    make: (scale) => layers(scaled(500, scale)),
  },
  compressed(
    'gzip',
    'shuffle + gzip',
    { compression: 'gzip' },
    {
      peers: ['hickle'],
      morePeers: ['h5wasm'],
      target: { peer: 'hickle', first: { dump: 3, load: 1.7 }, warm: { load: 2 } },
    },
  ),
  compressed(
    'lzf',
    'shuffle + lzf',
    { compression: 'lzf' },
    {
      peers: ['hickle'],
      target: { peer: 'hickle', first: { dump: 2, load: 1.5 } },
    },
  ),
  compressed(
    'zstd',
    'shuffle + zstd',
    { compression: 'zstd', level: 3, shuffle: true },
    {
      peers: ['pytables', 'zarrita'],
      morePeers: [],
    },
  ),
  compressed('lz4', 'shuffle + lz4', { compression: 'lz4', shuffle: true }),
  compressed('blosc', 'blosc', { compression: 'blosc', level: 5 }),
  compressed('blosc-lz4', 'blosc with lz4', { compression: 'blosc:lz4', level: 5 }),
  compressed('blosc-zstd', 'blosc with zstd', { compression: 'blosc:zstd', level: 5 }),
];

const packed = (id: string, title: string, make: (length: number) => unknown): Workload => ({
  id,
  title,
  options: { pack: true },
  peers: ['v8'],
  target: { peer: 'v8', first: { dump: 1 / 3, load: 1 / 3 }, size: 2 },
  heavy: !['packed', 'gaps'].includes(id),
  make: (scale) => make(scaled(50_000, scale)),
});

/** Large collections of small values. */
export const PACKED: readonly Workload[] = [
  packed('packed', '50,000 like records', (length) => listOf(length, record)),
  packed('gaps', '50,000 numbers, 1 in 100 null', (length) =>
    listOf(length, (i, random) => (i % 100 === 1 ? null : random())),
  ),
  packed('optional', '50,000 records, 1 in 10 with one more key', (length) =>
    listOf(length, (i, random) => Object.assign(record(i, random), i % 10 === 1 && { note: 'a' })),
  ),
  packed('nested', '50,000 nested records', (length) =>
    listOf(length, (id, random) => ({
      id,
      at: { x: random(), y: random() },
      tags: [`t${id % 7}`],
    })),
  ),
  packed('ragged', '50,000 rows of 1 to 8 numbers', (length) =>
    listOf(length, (i, random) => Array.from({ length: 1 + (i % 8) }, random)),
  ),
  packed('map', 'A Map of 50,000 strings to numbers', (length) => {
    return new Map(listOf(length, (i, random) => [`key-${i}`, random()]));
  }),
  packed('set', 'A Set of 50,000 strings', (length) => new Set(listOf(length, (i) => `key-${i}`))),
  packed('dates', '50,000 Dates', (length) => listOf(length, (i) => new Date(1.7e12 + 1001 * i))),
];

export function workloadOf(id: string): Workload {
  return [...SAVED, ...PACKED].find((workload) => workload.id === id) as Workload;
}
