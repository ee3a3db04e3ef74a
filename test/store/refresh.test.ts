import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dump, dumps, open, repack } from '../../src/index.ts';
import { httpServer } from '../support/http-server.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const { serve } = await httpServer();
const quick = { fsync: false };

test('refresh moves to new commits and to a repacked file, and else says so', async () => {
  const file = join(folder, 'log.h5');
  const log = await open(file, { mode: 'a', ...quick });
  await log.extend('loss', 1);
  const reader = await open(file);
  expect(await reader.refresh()).toBe(false);
  await log.extend('loss', 2);
  expect(await reader.get('loss')).toHaveLength(1);
  expect(await Promise.all([reader.refresh(), reader.refresh()])).toEqual([true, false]);
  expect(await reader.get('loss')).toHaveLength(2);
  await repack(file, file, quick);
  await log.extend('loss', 3);
  await log.close();
  expect([await reader.refresh(), await reader.get('loss')]).toEqual([
    true,
    Float64Array.of(1, 2, 3),
  ]);

  rmSync(file);
  await expect(reader.refresh()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  expect(await reader.get('loss')).toHaveLength(3);
  await reader.close();
  await expect(reader.refresh()).rejects.toThrow('closed');
});

test.each(['same.h5', 'same.h5.gz'])(
  'refresh sees that %s was replaced by its like',
  async (name) => {
    const file = join(folder, name);
    await dump({ n: 1 }, file, quick);
    const reader = await open(file);
    expect(await reader.refresh()).toBe(false);
    await dump({ n: 2 }, file, quick);
    expect([await reader.refresh(), await reader.get('n')]).toEqual([true, 2]);
    await reader.close();
  },
);

test('refresh follows a log over HTTP, with one request when nothing is new', async () => {
  const file = join(folder, 'served.h5');
  const log = await open(file, { mode: 'a', ...quick });
  await log.set('weights', new Float32Array(1e5));
  await log.extend('loss', 1);
  const served = serve(readFileSync(file));
  const reader = await open(served.url);
  await reader.get('loss');
  const before = served.requests.length;
  expect([await reader.refresh(), served.requests.length - before]).toEqual([false, 1]);
  await log.extend('loss', 2);
  Object.assign(served, { content: readFileSync(file), etag: '"two"' });
  const stop = new AbortController();
  expect(await reader.refresh({ signal: stop.signal })).toBe(true);
  stop.abort();
  expect(await reader.get('loss')).toEqual(Float64Array.of(1, 2));
  await Promise.all([reader.close(), log.close()]);
});

test('refresh gets the new content from a server that gives no ETag or date', async () => {
  const served = serve(await dumps({ n: 1 }), { etag: undefined });
  const reader = await open(served.url);
  served.content = await dumps({ n: 2 });
  await reader.refresh();
  expect(await reader.get('n')).toBe(2);
  await reader.close();
});
