import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Cursor } from '../../src/hdf5/direct/io/cursor.ts';
import {
  Complex,
  type DumpsOptions,
  dumps,
  type LoadOptions,
  load,
  MaskedArray,
  NDArray,
  open,
  Table,
} from '../../src/index.ts';

/** Bytes `start` to `end`, which are followed by their checksum. */
export interface Guarded {
  readonly start: number;
  readonly end: number;
}

export interface Sample {
  readonly name: string;
  readonly bytes: Buffer;
  readonly value: unknown;
  /** Whether checksums cover all of it, so that damage may never give another value. */
  readonly isCovered: boolean;
  readonly guarded: readonly Guarded[];
  /** Of another tool's file: the object that is read, so that mutations aim at its structures. */
  readonly path?: string;
  /** What gives `value`, where that is not `load`. */
  readonly read?: Read;
}

type Read = (bytes: Uint8Array, options: LoadOptions) => Promise<unknown>;

const PYTHON_FILES = ['scalars', 'rank-0', 'arrays', 'builtins', 'science', 'filter-all'];

/** The files of fixtures/structures, each with the objects to read. */
const STRUCTURES = {
  'indexes-1.10': [
    'gzip fixed with room',
    'plain extensible middle',
    'gzip extensible',
    'sparse gzip fixed',
    'sparse plain extensible',
    'implicit',
    'unfiltered edges',
  ],
  'indexes-2.0': ['gzip tree', 'gzip fixed'],
  shared: ['/'],
  'references-1.8': ['/'],
  'references-1.12': ['/'],
  swmr: ['/'],
  numbers: ['int12', 'float20'],
  'odd-records': ['odd'],
};

/** Their data is left to libhdf5, so listing them is what parses their mappings. */
const VIRTUAL_FILES = ['virtual-1.10', 'virtual-2.0'];
const VIRTUAL_DATASETS = ['interleaved', 'padded', 'elsewhere'];

const readInfo: Read = async (bytes, { path, ...options }) => {
  const store = await open(bytes, options);
  return store.info(path).finally(() => store.close());
};

const ramp = (length: number): Int32Array => Int32Array.from({ length }, (_, i) => i * i);

function containers(): unknown {
  const shared = { n: 1 };
  const cycle: unknown[] = [shared, shared];
  cycle.push(cycle);
  const keyed = new Map<unknown, unknown>([
    [1.5, new Set([1, 'a'])],
    [Object.freeze([1, 2]), 7n ** 40n],
  ]);
  const marked = Object.assign([1, 2], { note: /a+/g });
  return { text: 'héllo', none: null, when: new Date(1e12), cycle, keyed, marked, 'a/b': true };
}

function arrays(): unknown {
  const attrs = { unit: 'm/s', scale: 2.5, names: ['x', 'é'] };
  return {
    grid: new NDArray(ramp(600), [20, 30], { attrs }),
    words: new NDArray(['a', 'bc'], [2], { dtype: 'string' }),
    objects: new NDArray(['é', 1], [2, 1], { dtype: 'object' }),
    records: new NDArray([{ x: 1, y: 'a' }], [1], { dtype: 'record' }),
    masked: new MaskedArray(
      new NDArray(ramp(2)),
      new NDArray([true, false], [2], { dtype: 'bool' }),
    ),
    table: new Table({ x: new NDArray(ramp(2)) }),
    long: 'text '.repeat(250),
    z: new Complex(1, 2),
  };
}

function lists(): unknown {
  const rows = Array.from({ length: 40 }, (_, i) => ({ id: i, name: `n${i}` }));
  const wide = Object.fromEntries(rows.map(({ id, name }) => [name, id]));
  return { rows, names: rows.map(({ name }) => `é${name}`), wide, numbers: [...ramp(300)] };
}

/** Long enough to be packed as one pickle. */
function irregular(): unknown {
  const gaps = Array.from({ length: 260 }, (_, i) => (i % 9 ? 130 - i : null));
  const leaves = [new Date(-1e12), new Complex(1, 2), ramp(3), Buffer.of(1), 2 ** 40, undefined];
  const described = [
    Object.assign(new TypeError('wrong'), { stack: '' }),
    new NDArray(ramp(2), [2, 1], { attrs: { unit: 'm' } }),
  ];
  const outside = { id: 1 };
  const odd = [Object.assign([], { 90: 0.5 }), containers(), ...leaves, ...described, outside];
  return { list: [...gaps, ...odd], outside };
}

/** A file that has been through each kind of commit. */
export async function appendedFile(options: DumpsOptions): Promise<Buffer> {
  const folder = mkdtempSync(join(tmpdir(), 'hickle-fuzz-'));
  try {
    const file = join(folder, 'log.h5');
    const log = await open(file, { ...options, mode: 'a', fsync: false });
    await log.set('runs/a', 'first');
    await log.set('gone', 1);
    await log.extend('loss', ramp(3), { chunks: [4] });
    await log.extend('loss', ramp(6));
    await log.set('runs/a', new NDArray(ramp(2), [2], { attrs: { unit: 'é' } }));
    await log.delete('gone');
    await log.close();
    return readFileSync(file);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Loads the file, and notes each stretch whose checksum the reader looked at. */
async function sampleOf(
  name: string,
  file: Uint8Array,
  isCovered = false,
  path?: string,
  read: Read = load,
): Promise<Sample> {
  const bytes = Buffer.from(file);
  const guarded = new Map<number, Guarded>();
  const { verified } = Cursor.prototype;
  Cursor.prototype.verified = function (structure: string) {
    const start = bytes.indexOf(this.bytes.subarray(this.at, this.end));
    if (start >= 0) guarded.set(start, { start, end: start + this.left - 4 });
    return verified.call(this, structure);
  };
  try {
    const value = await read(bytes, { engine: 'direct', path, onWarning() {} });
    return { name, bytes, value, isCovered, path, read, guarded: [...guarded.values()] };
  } finally {
    Cursor.prototype.verified = verified;
  }
}

export async function makeSamples(): Promise<Sample[]> {
  const fletcher32 = true;
  const samples = [
    await sampleOf('containers', await dumps(containers()), true),
    await sampleOf('arrays', await dumps(arrays())),
    await sampleOf('gzip', await dumps(arrays(), { compression: 'gzip', fletcher32 }), true),
    await sampleOf('lzf', await dumps(arrays(), { compression: 'lzf', chunks: [7, 9] })),
    await sampleOf('packed', await dumps(lists(), { pack: true, scaleoffset: 0 })),
    await sampleOf('irregular', await dumps(irregular(), { pack: true })),
    await sampleOf('log', await appendedFile({ compression: 'gzip' })),
    await sampleOf('checked log', await appendedFile({ fletcher32 }), true),
  ];
  for (const name of PYTHON_FILES) {
    const file = readFileSync(new URL(`../../fixtures/python/${name}.h5`, import.meta.url));
    samples.push(await sampleOf(`Python ${name}`, file));
  }
  return samples;
}

/** Files with the structures that only other writers use. */
export async function makeForeignSamples(): Promise<Sample[]> {
  const samples: Sample[] = [];
  const add = async (name: string, paths: readonly string[], read: Read): Promise<void> => {
    const url = new URL(`../../fixtures/structures/${name}.h5.gz`, import.meta.url);
    const file = gunzipSync(readFileSync(url));
    for (const path of paths) {
      samples.push(await sampleOf(`${name} ${path}`, file, false, path, read));
    }
  };
  for (const [name, paths] of Object.entries(STRUCTURES)) await add(name, paths, load);
  for (const name of VIRTUAL_FILES) await add(name, VIRTUAL_DATASETS, readInfo);
  return samples;
}
