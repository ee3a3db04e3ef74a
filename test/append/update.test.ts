import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dump, exportValue, importValue, load, NDArray, open, repack } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
let count = 0;
const newFile = (ending = 'h5') => join(folder, `${count++}.${ending}`);

async function changed(value, change, options = {}) {
  const file = newFile();
  await dump(value, file, { fsync: false, ...options });
  const store = await open(file, { mode: 'a', fsync: false });
  try {
    await change(store);
  } finally {
    await store.close();
  }
  return file;
}

test('members are replaced and added, and each call takes its value at once', async () => {
  const value = {
    a: { b: 1, 'c/d': 2 },
    list: ['x', 1],
    numbers: [1, 2],
    map: new Map([[1, 'a']]),
    none: [],
  };
  const file = await changed(value, async (store) => {
    const given = { when: new Date(5), tags: Object.assign(new Set(['t']), { extra: 1 }) };
    const done = store.update('a/b', given);
    given.when = null;
    await done;
    await store.transaction((tx) => {
      tx.update(['a', 'c/d'], 3);
      tx.update(['a', 'e/f'], [4]);
      tx.update('list/-1', 2);
      tx.update('list/2', {});
      tx.update('list/2/k', 1n);
      tx.update('numbers/0', 0.5);
      tx.update(['map', 2], 'b');
      tx.update('none/0', { n: 1 });
    });
  });
  expect(await load(file)).toStrictEqual({
    a: {
      b: { when: new Date(5), tags: Object.assign(new Set(['t']), { extra: 1 }) },
      'c/d': 3,
      'e/f': [4],
    },
    list: ['x', 2, { k: 1n }],
    numbers: [0.5, 2],
    map: new Map([
      [1, 'a'],
      [2, 'b'],
    ]),
    none: [{ n: 1 }],
  });
});

test('other uses of a shared value keep it, and follow a change inside it', async () => {
  const [inner, numbers] = [{ n: 1 }, [1, 2]];
  const value = { first: { inner }, second: inner, third: inner, numbers, again: numbers };
  const file = await changed(value, async (store) => {
    await store.update('first', 0);
    await store.update('third/n', 2);
    await store.update('again/0', 9);
  });
  await repack(file, file, { fsync: false });
  const back = await load(file);
  expect(back).toEqual({
    first: 0,
    second: { n: 2 },
    third: { n: 2 },
    numbers: [9, 2],
    again: [9, 2],
  });
  expect(back.second).toBe(back.third);
  expect(back.numbers).toBe(back.again);
});

test('a new array is compressed as the old one was', async () => {
  const file = await changed(
    { w: new Float64Array(999) },
    async (store) => {
      await store.update('w', new Float64Array(50_000));
    },
    { compression: 'gzip' },
  );
  expect(readFileSync(file).length).toBeLessThan(50_000);
});

test('in a plain group, the attributes and the type of a number stay', async () => {
  const value = {
    g: { lr: new NDArray(Float32Array.of(0.5), [], { attrs: { units: 'Hz' } }), keep: 'k' },
  };
  const change = async (store) => {
    await store.update('g/lr', 2);
    await store.update('g/more', { n: 1 });
    expect(await store.attrs('g/lr')).toEqual({ units: 'Hz' });
    expect((await store.info('g/lr')).dtype).toBe('float32');
  };
  const file = await changed(value, change, { layout: 'plain', onWarning() {} });
  expect(await load(file)).toEqual({ g: { lr: 2, keep: 'k', more: { n: 1 } } });
});

test('what has no place is refused, and nothing is changed', async () => {
  const value = { set: new Set(['a']), list: ['a'], w: new Int8Array(2), n: 1 };
  const file = await changed(value, async (store) => {
    const codes = [];
    for (const at of ['set/0', 'w/0', 'n/x', 'list/2', 'missing/x']) {
      codes.push(await store.update(at, 1).catch(({ code }) => code));
    }
    expect(codes).toEqual([...Array(3).fill('INVALID_ARGUMENT'), 'NOT_FOUND', 'NOT_FOUND']);
  });
  expect(await load(file)).toEqual(value);
});

test('a dump over its own file names what it drops, once there is something', async () => {
  const file = await changed({ epoch: 1 }, (store) => store.set('opt', [1]), {
    attrs: { git: 'abc' },
  });
  const messages = [];
  const options = { fsync: false, onWarning: ({ message }) => messages.push(message) };
  await dump(await load(file), newFile(), options);
  await dump(await load(file), file, options);
  await dump(await load(file), file, options);
  expect(messages).toEqual([expect.stringContaining('drops the attribute "git" of "/", "/opt".')]);
});

test('whole floats and the order of keys pass through a file', async () => {
  const [source, file, target] = [newFile('json'), newFile(), newFile('json')];
  const text = '{"b":1.0,"2":[1.0,2.0],"1":[1.0,"a",2],"c":3}';
  writeFileSync(source, text);
  await dump(await importValue(source), file, { fsync: false });
  await exportValue(await load(file), target);
  expect(readFileSync(target, 'utf8').replace(/\s/g, '')).toBe(text);
  const codes = [];
  await exportValue(await load(file), newFile('zip'), {
    onWarning: ({ code }) => codes.push(code),
  });
  expect(codes).toEqual(['INEXACT', 'INEXACT']);
});

test('setAttrs takes nested values and Buffers at the call', async () => {
  const attrs = () => ({ bytes: Buffer.of(1), grid: [[1]], about: { step: 1 } });
  const file = await changed({ a: new NDArray([1]) }, async (store) => {
    const given = attrs();
    const done = store.setAttrs('a', given);
    given.bytes[0] = given.grid[0][0] = given.about.step = 2;
    await done;
  });
  expect((await load(file)).a.attrs).toEqual(attrs());
});
