import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import {
  BOOL,
  CHAR,
  FLOAT64,
  floatType,
  OBJECT_REFERENCE,
  stringType,
  TEXT,
  UINT8,
} from '../../src/hdf5/datatype.ts';
import { fixture } from '../support/tools.ts';
import {
  child,
  dataset,
  describeTree,
  doubles,
  group,
  hex,
  idOf,
  numbers,
  read,
  withReader,
  write,
} from './support.ts';

const headerOf = (bytes, name) =>
  withReader(bytes, async (reader) => {
    const id = await idOf(reader, name);
    return {
      ...(await reader.header(id, new Job())),
      size: await reader.storedSize(id, new Job()),
    };
  });

test('every type and link that h5py wrote is written again exactly', async () => {
  const original = await read(fixture('datatypes', 'types.h5'));
  const copy = await read(await write(original));
  expect(describeTree(copy)).toEqual(
    JSON.parse(readFileSync(fixture('datatypes', 'types.json'), 'utf8')),
  );
  const types = ({ links, attrs }) => [
    links.map(({ node }) => node.type),
    attrs.map(({ type }) => type),
  ];
  expect(types(copy)).toEqual(types(original));
});

test('the forms of a hickle file, and native complex numbers, keep their types', async () => {
  const nodes = {
    bool: dataset(BOOL, [], Uint8Array.of(1)),
    none: dataset(FLOAT64, null, new Uint8Array(0)),
    text: dataset(CHAR, [1, 4], Uint8Array.of(0, 32, 0xff, 0)),
    half: dataset(floatType(2), [1], Uint8Array.of(0, 0x3c)),
    complex: dataset(
      { class: 'complex', size: 16, base: FLOAT64 },
      [],
      new Uint8Array(Float64Array.of(1, 2).buffer),
    ),
  };
  const root = await read(await write(group(nodes)));
  for (const [name, node] of Object.entries(nodes)) expect(child(root, name)).toMatchObject(node);
});

test('references may point forward, at their holder and at the root', async () => {
  const later = doubles([1]);
  const holder = dataset(OBJECT_REFERENCE, [3], []);
  const root = group({ holder, later, again: later });
  holder.data = [{ node: later }, { node: holder }, { node: root }];
  holder.attrs = [{ name: 'to', type: OBJECT_REFERENCE, shape: [], data: [{ node: later }] }];
  const back = await read(await write(root));
  const ids = [child(back, 'again'), child(back, 'holder'), back].map(({ id }) => id);
  expect(child(back, 'holder').data.map(({ node }) => node.id)).toEqual(ids);
  expect(child(back, 'holder').attrs[0].data[0].node).toBe(child(back, 'later'));
});

test('order, odd names, long attributes, depth and the user block survive', async () => {
  const names = [
    'z',
    'a\ud800',
    '..',
    'é',
    'n'.repeat(70_000),
    ...Array.from({ length: 30 }, (_, i) => `${30 - i}x`),
  ];
  const attr = (name) => ({ name, type: UINT8, shape: [70_000], data: new Uint8Array(70_000) });
  let deep = doubles([5]);
  for (let i = 0; i < 3000; i++) deep = group({ deep });
  const members = group(
    Object.fromEntries(names.map((name) => [name, doubles([1])])),
    names.slice(0, 4).map(attr),
  );
  const bytes = await write(group({ members, deep }), { userBlock: Uint8Array.of(1, 2, 3) });
  const root = await read(bytes);
  expect(child(root, 'members').links.map(({ name }) => name)).toEqual(names);
  expect(child(root, 'members').attrs.map(({ name }) => name)).toEqual(names.slice(0, 4));
  expect(numbers(child(root, ...Array(3001).fill('deep')))).toEqual([5]);
  expect(hex(await withReader(bytes, (reader) => reader.userBlock()))).toBe(
    '010203'.padEnd(1024, '0'),
  );
});

const smooth = Float64Array.from({ length: 20_000 }, (_, i) => Math.floor(i / 7) % 50);

test.each(['gzip', 'lzf', 'zstd', 'lz4', 'blosc', 'bzip2', 'szip'])(
  '%s is applied, with shuffle and a checksum',
  async (compression) => {
    const chunking = { chunks: [6000], compression, shuffle: true, fletcher32: true };
    const noise = Uint8Array.from({ length: 64 }, (_, i) => i * 151);
    const bytes = await write(
      group({
        x: doubles(smooth, { chunking }),
        noise: dataset(UINT8, [64], noise, { chunking }),
        tiny: doubles([1], { chunking }),
        text: dataset(stringType(3), [20], new Uint8Array(60).fill(65), { chunking }),
      }),
    );
    const { filters, size } = await headerOf(bytes, 'x');
    expect(filters.map(({ name }) => name)).toEqual(['shuffle', compression, 'fletcher32']);
    expect(size).toBeLessThan(smooth.byteLength / 2);
    const root = await read(bytes);
    expect(hex(child(root, 'x').data)).toBe(hex(smooth));
    expect(child(root, 'noise').data).toEqual(noise);
    expect(numbers(child(root, 'tiny'))).toEqual([1]);
    expect(hex(child(root, 'text').data)).toBe('41'.repeat(60));
  },
);

test.each([
  ['gzip', 0],
  ['zstd', 0],
  ['bzip2', 0],
  ['blosc', 4],
])('%s gets its level', async (compression, place) => {
  const bytes = await write(
    group({ x: doubles(smooth, { chunking: { chunks: [6000], compression, level: 7 } }) }),
  );
  expect((await headerOf(bytes, 'x')).filters[0].parameters[place]).toBe(7);
});

test('scaleoffset keeps the digits asked for', async () => {
  const x = doubles([1.2345, 2.5, 7.891], { chunking: { chunks: [3], scaleoffset: 1 } });
  const stored = numbers(child(await read(await write(group({ x }))), 'x'));
  for (const [i, value] of [1.2, 2.5, 7.9].entries()) expect(stored[i]).toBeCloseTo(value, 6);
});

test('rows are fetched in blocks, and a growable dataset has no bound', async () => {
  const asked = [];
  const readRows = async (start, stop) => {
    asked.push(stop - start);
    return Float64Array.from({ length: (stop - start) * 1000 }, (_, i) => start * 1000 + i);
  };
  const chunking = { chunks: [300, 300], growable: true };
  const bytes = await write(
    group({
      x: dataset(FLOAT64, [2500, 1000], new Uint8Array(0), { readRows, chunking }),
      empty: doubles([], { chunking: { chunks: [16], growable: true } }),
    }),
  );
  expect(asked).toEqual([1800, 700]);
  const values = new Float64Array(child(await read(bytes), 'x').data.buffer);
  expect([values.length, values.findIndex((value, i) => value !== i)]).toEqual([2_500_000, -1]);
  expect(await headerOf(bytes, 'empty')).toMatchObject({ maxShape: [Infinity], chunks: [16] });
});

test.each([
  ['a slash in a name', { 'a/b': doubles([1]) }, 'UNSUPPORTED'],
  ['a NUL in a name', { 'a\0': doubles([1]) }, 'UNSUPPORTED'],
  ['a NUL in a string', { a: dataset(TEXT, [], ['a\0b']) }, 'UNSUPPORTED'],
  [
    'a reference out of the graph',
    { a: dataset(OBJECT_REFERENCE, [], [{ node: group() }]) },
    'UNSUPPORTED',
  ],
  ['too little data', { a: doubles([1], { shape: [2] }) }, 'INVALID_ARGUMENT'],
])('%s is refused, and the next write works', async (_, members, code) => {
  await expect(write(group(members))).rejects.toMatchObject({ code });
  expect(numbers(child(await read(await write(group({ a: doubles([2]) }))), 'a'))).toEqual([2]);
});
