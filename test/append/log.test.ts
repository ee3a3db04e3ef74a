import { existsSync, linkSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Complex, dump, dumps, load, NDArray, open, repack, Table } from '../../src/index.ts';
import { lockFolderOf } from '../../src/storage/node/lock-folder.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
let count = 0;
const newFile = () => join(folder, `${count++}.h5`);

async function newLog(options) {
  const file = newFile();
  return { file, log: await open(file, { mode: 'a', fsync: false, ...options }) };
}

const records = (...rows) => new NDArray(rows, undefined, { dtype: 'record' });
const typed = (dtype, ...items) => new NDArray(items, undefined, { dtype });

describe.each(['auto', 'wasm'])('on %s', (engine) => {
  test('a transaction is one commit, and each change sees those before it', async () => {
    const { log } = await newLog({ engine });
    await log.set('old', 1);
    const result = await log.transaction((tx) => {
      tx.set('runs/a', { w: Float32Array.of(1, 2) });
      tx.set('runs/b', 2);
      tx.extend('loss', 0.5);
      tx.extend('loss', [0.25]);
      tx.write('loss', [0], 4);
      tx.write('runs/a/w', [1], 3);
      tx.delete('old');
      tx.extend('old', Int8Array.of(7));
      tx.setAttrs('runs', { best: 'a' });
      return 'done';
    });
    expect([result, await log.attrs('runs')]).toEqual(['done', { best: 'a' }]);
    expect(await log.get()).toEqual({
      runs: { a: { w: Float32Array.of(1, 3) }, b: 2 },
      loss: Float64Array.of(4, 0.25),
      old: Int8Array.of(7),
    });
    await log.close();
  });

  test('a transaction that fails changes nothing', async () => {
    const { file, log } = await newLog({ engine });
    await log.extend('loss', 1);
    await log.extend('loss', 2);
    const before = readFileSync(file);
    const failing = (last) =>
      log.transaction(async (tx) => {
        tx.extend('loss', 3);
        tx.set('group/a', 1);
        await last(tx);
      });
    await expect(failing((tx) => tx.delete('group/b'))).rejects.toThrow('There is no');
    await expect(failing((tx) => tx.extend('group/a', 1))).rejects.toThrow('cannot grow');
    await expect(failing((tx) => tx.extend('loss', 'x'))).rejects.toThrow('holds float64');
    await expect(failing(() => Promise.reject(new RangeError()))).rejects.toThrow(RangeError);
    await expect(failing((tx) => tx.set('a', 1, { signal: 1 }))).rejects.toThrow('no option');
    const late = await log.transaction((tx) => tx);
    expect(() => late.set('a', 1)).toThrow('transaction is over');
    expect(readFileSync(file).equals(before)).toBe(true);
    await log.write('loss', [-1], 9);
    expect(await log.get('loss')).toEqual(Float64Array.of(1, 9));
    await log.close();
  });

  test('records grow, with fields of every kind in any order', async () => {
    const { file, log } = await newLog({ engine, compression: 'gzip' });
    const row = (i) => ({
      step: i,
      loss: 1 / (i + 1),
      note: 'é'.repeat(i * 3000),
      best: i === 1,
      when: new Date(i * 1e12),
      seen: BigInt(i),
      norms: new NDArray(Float32Array.of(i, 2)),
      opt: { lr: 0.1 * i },
    });
    await log.extend('log', row(0));
    await log.extend('log', Object.fromEntries(Object.entries(row(1)).reverse()));
    await log.extend('log', [row(2), { ...row(3), norms: [3, 2] }]);
    const all = records(...[0, 1, 2, 3].map(row));
    expect(await log.get('log')).toEqual(all);
    expect((await log.get('log/loss')).data).toEqual(Float64Array.of(1, 1 / 2, 1 / 3, 1 / 4));
    expect((await log.get('log/when')).data).toEqual(all.data.map(({ when }) => when));
    expect(await log.slice('log', [[1, 2]])).toEqual(records(row(1)));
    await log.close();
    await repack(file, file, { engine, fsync: false });
    const again = await open(file, { mode: 'a', fsync: false });
    await again.extend('log', row(4));
    expect(await again.get('log')).toEqual(records(...all.data, row(4)));
    await again.close();
    expect(await load(await dumps((await load(file)).log))).toEqual(records(...all.data, row(4)));
  });
});

test.each([
  ['strings', ['a', ['', 'é😀'.repeat(9e3)]], typed('string', 'a', '', 'é😀'.repeat(9e3))],
  ['booleans', [true, [false, true]], typed('bool', true, false, true)],
  ['Dates', [new Date(-5), new Date(NaN)], typed('object', new Date(-5), new Date(NaN))],
  ['bigints', [1n, [2n ** 62n, 3]], BigInt64Array.of(1n, 2n ** 62n, 3n)],
  ['Complex', [new Complex(1, 2), 3], typed('complex128', new Complex(1, 2), new Complex(3, 0))],
  ['nested rows', [[[1, 2]], [[3, 4]]], new NDArray([1, 2, 3, 4], [2, 2])],
  ['typed rows', [[Int8Array.of(1, 2)], [[3, 4]]], new NDArray(Int8Array.of(1, 2, 3, 4), [2, 2])],
  ['a number into float32', [Float32Array.of(1), 0.1], Float32Array.of(1, 0.1)],
  ['a number into uint64', [BigUint64Array.of(1n), 2], BigUint64Array.of(1n, 2n)],
  [
    'a number into float16',
    [typed('float16', 1), [0.1, 2049]],
    typed('float16', 1, 0.0999755859375, 2048),
  ],
  [
    'Tables',
    [
      new Table({ n: Int32Array.of(1), s: ['a'] }),
      new Table({ s: ['bc'], n: [2] }),
      { n: 3, s: '' },
    ],
    records({ n: 1, s: 'a' }, { n: 2, s: 'bc' }, { n: 3, s: '' }),
  ],
])('extend takes %s', async (_, calls, expected) => {
  const { log } = await newLog();
  for (const rows of calls) await log.extend('a', rows);
  await log.extend('a', []);
  expect(await log.get('a')).toEqual(expected);
  await log.close();
});

test('arrays of short strings from set take longer ones', async () => {
  const { log } = await newLog();
  await log.set('names', typed('string', 'ab'));
  await log.set('rows', records({ n: 1, s: 'ab' }));
  await log.extend('names', 'a longer é');
  await log.extend('rows', { n: 2, s: 'a longer é' });
  expect(await log.get()).toEqual({
    names: typed('string', 'ab', 'a longer é'),
    rows: records({ n: 1, s: 'ab' }, { n: 2, s: 'a longer é' }),
  });
  await log.close();
});

test('rows that do not fit are refused with the reason', async () => {
  const { log } = await newLog();
  await log.extend('log', { step: 1, note: '' });
  await log.extend('small', Uint8Array.of(1));
  await log.extend('single', Float32Array.of(1));
  await log.extend('wide', [[1, 2]]);
  const cycle = { step: 1 };
  cycle.note = cycle;
  for (const [name, rows, message] of [
    ['log', { step: 2 }, 'lacks "note"'],
    ['log', { step: 2, note: '', lr: 1 }, 'also has "lr"'],
    ['log', { step: '2', note: '' }, 'The field "step" of "log" holds float64'],
    ['log', { step: 2, note: 'a\0' }, 'without NUL'],
    ['log', { step: null, note: '' }, 'give NaN'],
    ['log', 2, 'holds records'],
    ['log', cycle, 'An array holds'],
    ['small', 256, 'holds uint8, which cannot take 256'],
    ['small', 0.5, 'cannot take 0.5'],
    ['single', 1e39, 'cannot take 1e+39'],
    ['wide', [1, 2], 'For one row, pass [row]'],
    ['wide', [[1, 2], [3]], 'Row 1 has the shape [1]'],
    ['new', [1, 'a'], 'cannot take the string "a"'],
    ['new', new Table({ a: [1] }, { index: [5] }), 'Make it a column'],
    ['new', new Map(), 'not this Map'],
  ]) {
    await expect(log.extend(name, rows), message).rejects.toThrow(message);
  }
  await log.close();
});

test('attributes of later rows are added, and one that differs is refused', async () => {
  const { log } = await newLog();
  const rows = (attrs, ...items) => new NDArray(items, undefined, { attrs });
  await log.extend('t', rows({ unit: 's' }, 1));
  await log.extend('t', rows({ unit: 's', since: new Date(1) }, 2));
  await expect(log.extend('t', rows({ unit: 'ms' }, 3))).rejects.toThrow('another "unit"');
  expect(await log.get('t')).toEqual(rows({ unit: 's', since: new Date(1) }, 1, 2));
  await log.extend('bare', 1);
  await log.extend('bare', rows({ unit: 'm' }, 2));
  expect(await log.attrs('bare')).toEqual({ unit: 'm' });
  await log.close();
});

test('a Store notices that another writer has replaced an array', async () => {
  const { file, log } = await newLog();
  const other = await open(file, { mode: 'a', fsync: false });
  for (const value of [1, 2, 3]) await log.extend('a', value);
  await other.set('a', BigInt64Array.of(5n));
  await log.extend('a', 6);
  await log.extend('a', 7);
  await other.extend('a', 8);
  await log.write('a', [-1], 9);
  expect(await log.get('a')).toEqual(BigInt64Array.of(5n, 6n, 7n, 9n));
  await Promise.all([log.close(), other.close()]);
});

test.each([{}, { compression: 'gzip' }])(
  'a long run of like commits holds every row: %j',
  async (options) => {
    const { file, log } = await newLog(options);
    const other = await open(file, { mode: 'a', fsync: false });
    const model = { loss: [], pairs: [] };
    for (let step = 0; step < 150; step++) {
      const pairs = Array(1 + (step % 3)).fill([step, -step]);
      await log.transaction((tx) => {
        tx.extend('train/loss', step, { chunks: [64] });
        tx.extend('pairs', pairs, { chunks: [100, 2] });
      });
      model.loss.push(step === 90 ? 0.5 : step);
      model.pairs.push(...pairs);
      if (step === 50) await log.setAttrs('train', { phase: 2 });
      if (step === 90) await other.write('train/loss', [-1], 0.5);
    }
    expect([[...(await log.get('train/loss'))], (await log.get('pairs')).toArray()]).toEqual([
      model.loss,
      model.pairs,
    ]);
    expect(await log.attrs('train')).toEqual({ phase: 2 });
    await Promise.all([log.close(), other.close()]);
    expect(existsSync(lockFolderOf(file))).toBe(false);
  },
);

test('arrays are taken at the call', async () => {
  const { file, log } = await newLog();
  const [row, small, large] = [new Float32Array(1), Buffer.of(1), new Float64Array(6e5)];
  const record = { when: new Date(0), list: [0] };
  await log.create('cube', { shape: [2, 6e5] });
  const writes = [];
  for (let i = 0; i < 2; i++) {
    for (const array of [row, small, large, record.list]) array.fill(i);
    record.when.setTime(i);
    const attrs = { row: new NDArray(row) };
    writes.push(
      log.extend('rows', row),
      log.extend('large', large),
      log.extend('records', record),
      log.write('cube', [i], large, { snapshot: true }),
      log.set(`small${i}`, { small, array: new NDArray(row, [1], { attrs }) }),
      dump(large, `${file}${i}`, { snapshot: true, fsync: false }),
    );
  }
  await Promise.all(writes);
  await log.close();
  const all = await load(file);
  const [first, dumped] = [all.records.data[0], await load(`${file}0`)];
  expect([...all.rows, +first.when, first.list.data[0]]).toEqual([0, 1, 0, 0]);
  const { small: bytes, array } = all.small0;
  expect([bytes[0], array.data[0], array.attrs.row.data[0]]).toEqual([0, 0, 0]);
  expect([all.large[5], all.cube.data[5], dumped[5]]).toEqual([0, 0, 0]);
});

describe('dead space', () => {
  const BOUND = 4e6;

  test('stays within three times the live data plus 4 MB, and readers keep their state', async () => {
    const { file, log } = await newLog();
    const weights = new Float32Array(4e5);
    await log.set('latest', weights.fill(-1));
    await log.extend('log', { step: -1, note: 'start' });
    const reader = await open(file);
    for (let step = 0; step < 12; step++) {
      await log.transaction((tx) => {
        tx.set('latest', weights.fill(step));
        tx.extend('log', { step, note: `step ${step}` });
      });
      expect(statSync(file).size).toBeLessThan(3 * weights.byteLength + BOUND);
    }
    expect([(await reader.get('latest'))[7], (await log.get('latest'))[7]]).toEqual([-1, 11]);
    expect((await log.get('log')).data.at(-1)).toEqual({ step: 11, note: 'step 11' });
    await Promise.all([reader.close(), log.close()]);
  });

  test('goes when a large entry is deleted, or overwritten with what compresses', async () => {
    const { file, log } = await newLog();
    const noise = Uint32Array.from({ length: 12e5 }, (_, i) => Math.imul(i, i + 0x9e3779b9));
    await log.set('a', noise);
    await log.delete('a');
    expect(statSync(file).size).toBeLessThan(BOUND);
    await log.set('a', noise, { compression: 'lzf', shuffle: false });
    await log.write('a', [], 0);
    expect(statSync(file).size).toBeLessThan(BOUND);
    await log.close();
  });

  test('stays in a file that has a second name, which must see each commit', async () => {
    const { file, log } = await newLog();
    linkSync(file, `${file}.link`);
    for (let i = 0; i < 4; i++) await log.set('a', new Uint8Array(2e6).fill(i));
    await log.close();
    expect((await load(`${file}.link`)).a[0]).toBe(3);
  });
});

test('a file that libhdf5 has open for writing is refused, and can be repacked elsewhere', async () => {
  const file = newFile();
  const bytes = readFileSync(fixture('python', 'rank-0.h5'));
  expect(bytes[8]).toBe(0);
  bytes[20] |= 1;
  writeFileSync(file, bytes);
  await expect(dump(2, file, { mode: 'a', path: 'b' })).rejects.toThrow('open for writing');
  await expect(repack(file, file)).rejects.toThrow('open for writing');
  expect(readFileSync(file).equals(bytes)).toBe(true);
  await repack(file, `${file}.new`, { fsync: false });
  expect(await load(`${file}.new`)).toEqual(await load(bytes));
});
