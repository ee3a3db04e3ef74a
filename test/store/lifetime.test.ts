import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { FileProvider } from '../../src/core/file/provider.ts';
import { dumps, open, type Store } from '../../src/index.ts';
import { failure, openForTest, storeOf } from './support.ts';

const value = { a: new Float64Array(1000).fill(1) };

test('close waits for running calls, and later ones are refused', async () => {
  const store = await storeOf(value);
  const blocks = store.blocks('a', { rows: 1 });
  await blocks.next();
  const running = store.get('a');
  await store.close();
  expect(await running).toEqual(value.a);
  for (const call of [
    store.get(),
    store.keys(),
    store.tree(),
    store.slice('a', [0]),
    blocks.next(),
  ]) {
    await expect(call).rejects.toMatchObject(failure('INVALID_ARGUMENT', 'closed'));
  }
  await store.close();
});

test('await using closes it', async () => {
  let leaked: Store;
  {
    await using store = await open(await dumps(value));
    leaked = store;
    expect(await store.keys()).toEqual(['a']);
  }
  await expect(leaked.keys()).rejects.toMatchObject(failure('INVALID_ARGUMENT', 'closed'));
});

test('options are checked', async () => {
  const store = await storeOf(value);
  const calls = [
    () => store.get('a', { shema: 1 }),
    () => store.tree('', { depth: -1 }),
    () => store.blocks('a', { rows: 0 }).next(),
    () => store.keys('', { signal: true }),
    () => open(new Uint8Array(9), { rw: true }),
  ];
  for (const call of calls)
    await expect(call()).rejects.toMatchObject(failure('INVALID_ARGUMENT', 'option'));
});

test.each(['direct', 'wasm'])(
  'an aborted call leaves the Store usable on the %s engine',
  async (engine) => {
    const bytes = await dumps({ a: new Float64Array(2 ** 20), b: value.a }, { chunks: [2 ** 14] });
    const store = await openForTest(bytes, { engine });
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(store.get('a', options)).rejects.toMatchObject(failure('ABORTED'));
    await expect(store.keys('', options)).rejects.toMatchObject(failure('ABORTED'));
    const reports = [];
    expect(await store.get('a', { onProgress: (report) => reports.push(report) })).toHaveLength(
      2 ** 20,
    );
    expect(reports.at(-1).done).toBe(reports.at(-1).total);
    expect(reports.at(-1).done).toBeGreaterThanOrEqual(2 ** 23);
  },
);

test('a signal ends a call whose read has stalled', async () => {
  const bytes = await dumps({ a: new Float64Array(2 ** 20) });
  const controller = new AbortController();
  let stall = async () => {};
  const read = async (offset, into) => {
    await stall();
    into.set(bytes.subarray(offset, offset + into.length));
  };
  const store = await openForTest({ size: bytes.length, read });
  const resumes = [];
  stall = () =>
    new Promise((resume) => {
      resumes.push(resume);
      controller.abort();
    });
  await expect(store.get('a', { signal: controller.signal })).rejects.toMatchObject(
    failure('ABORTED'),
  );
  stall = async () => {};
  for (const resume of resumes) resume();
  expect(await store.get('a/5')).toBe(0);
});

test('changing a result does not change the next one', async () => {
  const store = await storeOf(value);
  (await store.get('a')).fill(9);
  (await store.slice('a', [null])).data.fill(9);
  expect(await store.get('a')).toEqual(value.a);
});

test('a refreshed file stays open for those who hold it, and is opened again once', async () => {
  const files = [];
  const provider = new FileProvider(async () => {
    const file = { isOpen: true, close: async () => Object.assign(file, { isOpen: false }) };
    files.push(file);
    return file;
  });
  const first = await provider.acquire(new Job());
  await provider.refresh();
  const [second, third] = await Promise.all([
    provider.acquire(new Job()),
    provider.acquire(new Job()),
  ]);
  expect(second).toBe(third);
  expect(files.map(({ isOpen }) => isOpen)).toEqual([true, true]);
  await provider.release(first);
  expect(files.map(({ isOpen }) => isOpen)).toEqual([false, true]);
  await provider.close();
  expect(second.isOpen).toBe(false);
});
