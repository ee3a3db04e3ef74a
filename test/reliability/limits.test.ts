import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { buildEntry } from '../../src/core/write/write-file.ts';
import { OBJECT_REFERENCE } from '../../src/hdf5/datatype.ts';
import { dumps, load, NDArray, open } from '../../src/index.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { dataset } from '../direct/support.ts';
import { CASES, PACKED_CASES } from '../support/cases.ts';
import { fixture, ROOT, run, scratchFolder } from '../support/tools.ts';
import { altered, child, claiming } from './forged.ts';

const folder = scratchFolder();
const quiet = { onWarning() {} };
const outcome = (promise) =>
  promise.then(
    () => 'succeeded',
    (error) => error.code,
  );
const referenceTo = (node, attrs = []) => dataset(OBJECT_REFERENCE, [], [{ node }], { attrs });

test('a huge claimed shape is refused, and a slice of it can be read', async () => {
  const bytes = await claiming(new Float64Array(1), 2 ** 45);
  await expect(load(bytes)).rejects.toThrow('raise limits.bytes');
  await expect(load(bytes, { limits: { bytes: 2 ** 53 } })).rejects.toThrow('cannot hold');
  const store = await open(bytes);
  expect((await store.slice('', [[5, 7]])).data).toEqual(new Float64Array(2));
  await store.close();
});

test('a chunk that expands past its size is damage', async () => {
  const noise = Uint8Array.from({ length: 4096 }, (_, i) => ((i * i * 2654435761) >>> 13) % 64);
  const bytes = Buffer.from(await dumps(noise, { compression: 'gzip' }));
  const start = bytes.findIndex((byte, at) => at >= 64 && byte === 0x78);
  deflateSync(Buffer.alloc(2 ** 20)).copy(bytes, start);
  await expect(load(bytes)).rejects.toMatchObject({
    code: 'DAMAGED',
    message: expect.stringMatching(/chunk/),
  });
});

test('a loop in an index is damage', async () => {
  const bytes = readFileSync(fixture('python', 'filter-gzip.h5'));
  const at = bytes.indexOf('TREE\x01\x00', 0, 'latin1');
  const keySize = 8 + 8 * 3;
  // The node now claims to be a level higher, with itself as its one child.
  bytes[at + 5] = 1;
  bytes.writeUInt16LE(1, at + 6);
  bytes.writeBigUInt64LE(BigInt(at), at + 24 + keySize);
  await expect(load(bytes, quiet)).rejects.toMatchObject({
    code: 'DAMAGED',
    message: expect.stringMatching(/index/),
  });
});

test('an absurd num_items is damage', async () => {
  const bytes = await altered([1, 'a'], (list) => {
    const data = BigInt64Array.of(2n ** 40n);
    const { type } = child(list, 'data0');
    list.attrs = list.attrs.map((old) => (old.name === 'num_items' ? { ...old, type, data } : old));
  });
  expect(await outcome(load(bytes))).toBe('DAMAGED');
});

test('values that double at each level stay shared', async () => {
  const bomb = Array.from({ length: 200 }).reduce((inner) => [inner, inner], ['leaf']);
  const bytes = await dumps(bomb);
  const back = await load(bytes);
  expect(back[0]).toBe(back[1]);
  const store = await open(bytes);
  expect((await store.tree()).length).toBeLessThan(2 ** 20);
  await store.close();
});

test('a long chain of references overflows no stack', async () => {
  const chain = await altered([{}, null], (list) => {
    const { node: first } = list.links[0];
    let node = first;
    for (let i = 0; i < 20_000; i++) node = referenceTo(node);
    const place = list.links[1].node.attrs.filter(({ name }) => name !== 'type');
    list.links[1] = { name: 'data1', node: referenceTo(node, place) };
  });
  const error = await load(chain, quiet).then(
    () => undefined,
    (error) => error,
  );
  expect(error?.message ?? '').not.toContain('call stack');
  expect(error?.code ?? 'loaded').toMatch(/loaded|DAMAGED|UNSUPPORTED/);
});

test('a small file cannot fill the heap', async () => {
  const text = (size) => ({ class: 'string', size, padding: 'null', utf8: false });
  const records = new NDArray([{ x: true }], [1], { dtype: 'record' });
  const rows = Array.from({ length: 40 }, (_, x) => ({ x }));
  const words = new NDArray(['a'], [1], { dtype: 'string' });
  const many = 2e7;
  const lists = Object.fromEntries(rows.map(({ x }) => [x, [0.5]]));
  const texts = Object.fromEntries(rows.map(({ x }) => [x, 'a']));
  const paths = rows.map(({ x }) => [`"${x}"`]);
  const bombs = {
    records: await claiming(records, many),
    strings: await claiming(words, many),
    booleans: await claiming([true], 9e7),
    bytes: await claiming([1], many, { type: text(1) }),
    packed: await claiming(rows, many, { paths: [['"x"']], options: { pack: true } }),
    lists: await claiming(lists, 6e5, { paths }),
    text: await claiming(texts, 4e6, { paths }),
    sound: await claiming(records, 1e5),
  };
  const files = Object.entries(bombs).map(([name, bytes]) => {
    expect(bytes.length).toBeLessThan(2 ** 19);
    writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  });
  const flags = ['--import', 'tsx', '--max-old-space-size=128'];
  const printed = run(
    process.execPath,
    [...flags, 'test/reliability/load-each.ts', ...files.toReversed()],
    { cwd: ROOT },
  );
  expect(printed.trim().split('\n')).toEqual(['loaded', ...Array(7).fill('LIMIT_EXCEEDED')]);
});

test('a dump that just fits its limits loads under them', async () => {
  const words = Array.from({ length: 2000 }, (_, i) => `${i}`.padEnd(200, '世'));
  const heavy = [
    ['pickled text', words.map((word) => `${word}\ud800`)],
    ['long keys', Object.fromEntries(words.map((word) => [word, null]))],
    ['long attrs', new NDArray(new Int8Array(1), [1], { attrs: { words, text: words.join() } })],
  ];
  const cases = [
    ...[...CASES, ...heavy].map((row) => [row, {}]),
    ...PACKED_CASES.map((row) => [row, { pack: true, compression: 'gzip' }]),
  ];
  const refused = [];
  for (const [[name, value], options] of cases) {
    const job = new Job(quiet);
    const limits = { depth: 0, nodes: 0, bytes: 0 };
    // Notes the lowest limits under which this dump succeeds.
    job.checkDepth = (depth) => (limits.depth = Math.max(limits.depth, depth));
    job.spendNodes = (count) => (limits.nodes += count);
    job.spendBytes = (count) => (limits.bytes += count);
    buildEntry(nodeRuntime, value, options, job);
    const tight = { ...quiet, limits: { ...limits, depth: limits.depth || 1 } };
    const bytes = await dumps(value, { ...options, ...tight });
    await load(bytes, tight).catch((error) => refused.push(`${name}: ${error.message}`));
  }
  expect(refused).toEqual([]);
});
