import { deepStrictEqual } from 'node:assert';
import { gunzipSync } from 'node:zlib';
import { afterEach, expect, test } from 'vitest';
import { dump, load, open, repack } from '../../src/index.ts';
import { refuse, s3Server } from '../support/s3-server.ts';
import { checkpoint, noise, WEIGHTS } from './support.ts';

const server = await s3Server();
const { url, config: s3 } = server;
const small = { name: 'sweep', layers: [{ weights: noise(0, 300) }, new Map([[1, 2n]])] };
const large = checkpoint(1200, 4096);

afterEach(() => {
  server.intercept = undefined;
  expect(server.uploads.size).toBe(0);
});

test.each(['direct', 'wasm'])('the %s engine dumps and loads an object', async (engine) => {
  await dump(small, url(`${engine}.h5`), { s3, engine });
  deepStrictEqual(await load(url(`${engine}.h5`), { s3, engine }), small);
  deepStrictEqual(await load(await server.get(`${engine}.h5`)), small);
});

test('a large dump goes in parts, and a reader fetches one row of it', async () => {
  await dump(large, url('large.h5'), { s3 });
  expect(server.requests.filter(({ operation }) => operation === 'UploadPart').length).toBe(3);
  server.requests.length = server.sent = 0;
  const store = await open(url('large.h5'), { s3 });
  expect((await store.slice(WEIGHTS, [900])).data).toEqual(noise(900 * 4096, 4096));
  expect(server.requests.length).toBeLessThanOrEqual(10);
  expect(server.sent).toBeLessThan(1e6);

  await dump(small, url('large.h5'), { s3 });
  await expect(store.slice(WEIGHTS, [500])).rejects.toMatchObject({ code: 'SOURCE_CHANGED' });
  await store.close();
});

test('a refused or aborted upload leaves the old object', async () => {
  await dump('old', url('kept.h5'), { s3 });
  server.intercept = (call, response) =>
    call.partNumber === 2 && refuse(response, 403, 'AccessDenied');
  await expect(dump(large, url('kept.h5'), { s3 })).rejects.toMatchObject({
    code: 'PERMISSION_DENIED',
  });
  const controller = new AbortController();
  server.intercept = (call) => call.partNumber === 2 && controller.abort();
  const aborted = dump(large, url('kept.h5'), { s3, signal: controller.signal });
  await expect(aborted).rejects.toMatchObject({ code: 'ABORTED' });
  expect(await load(url('kept.h5'), { s3 })).toBe('old');
});

test("of workers that write one key with mode 'x', one wins", async () => {
  const results = await Promise.allSettled(
    [0, 1, 2, 3].map((rank) => dump(rank, url('once.h5'), { s3, mode: 'x' })),
  );
  const codes = results.map(({ reason }) => reason?.code);
  expect(codes.filter((code) => code === 'ALREADY_EXISTS').length).toBe(3);
  expect(await load(url('once.h5'), { s3 })).toBe(codes.indexOf(undefined));
});

test("mode 'a' is refused with the reason, before any request", async () => {
  server.requests.length = 0;
  const refusal = { code: 'INVALID_ARGUMENT', message: expect.stringMatching(/whole/) };
  await expect(dump(1, url('a.h5'), { s3, mode: 'a', path: 'x' })).rejects.toMatchObject(refusal);
  await expect(open(url('a.h5'), { s3, mode: 'a' })).rejects.toMatchObject(refusal);
  expect(server.requests).toEqual([]);
});

test('repack compresses an object in its place, and a failed one writes nothing', async () => {
  const value = { zeros: new Float64Array(500_000) };
  await dump(value, url('repack.h5'), { s3 });
  await repack(url('repack.h5'), url('repack.h5'), { s3, compression: 'gzip' });
  expect((await server.get('repack.h5')).length).toBeLessThan(100_000);
  deepStrictEqual(await load(await server.get('repack.h5')), value);
  await expect(repack(url('none.h5'), url('copy.h5'), { s3 })).rejects.toMatchObject({
    code: 'NOT_FOUND',
  });
  expect(await server.get('copy.h5')).toBeUndefined();
});

test('a .gz key holds a gzipped HDF5 file', async () => {
  await dump(small, url('run.h5.gz'), { s3 });
  expect(
    gunzipSync(await server.get('run.h5.gz'))
      .subarray(1, 4)
      .toString(),
  ).toBe('HDF');
  deepStrictEqual(await load(url('run.h5.gz'), { s3 }), small);
});
