import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { NDArray } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';
import { hickle, report, saver } from './support.ts';

const save = saver();
const ramp = (from, length = 3000) => Float64Array.from({ length }, (_, at) => from + at + 0.1);

function flip(file, ...needles) {
  const bytes = readFileSync(file);
  for (const needle of needles) {
    const at = bytes.indexOf(
      typeof needle === 'string' ? needle : Buffer.from(Float64Array.of(needle).buffer),
    );
    expect(at).toBeGreaterThan(0);
    bytes[at] ^= 1;
  }
  writeFileSync(file, bytes);
}

const places = ({ faults }) => faults.map(({ location, region }) => [location, region]).sort();

test('each damaged chunk is named by the keys that the user wrote', async () => {
  const value = { 'a/b': ramp(1e4), model: { layers: ['x', { w: ramp(2e4) }] }, fine: ramp(3e4) };
  const file = await save(value, { fletcher32: true, chunks: [1000] });
  expect(await report('verify', file)).toMatchObject({ ok: true, unchecked: { datasets: 0 } });
  flip(file, 1e4 + 0.1, 2e4 + 1000 + 0.1, 2e4 + 2999 + 0.1);
  expect(places(await report('verify', file))).toEqual([
    ['"a/b"', '0:1000'],
    ['model/layers/1/w', '1000:2000'],
    ['model/layers/1/w', '2000:3000'],
  ]);
  expect((await hickle('verify', file)).status).toBe(1);
});

test('a damaged header hides nothing beside it', async () => {
  const file = await save(
    { run: { note: 'first text', list: [1, 'second text'], w: ramp(0) } },
    { fletcher32: true },
  );
  flip(file, 'first text', 'second text', 7.1);
  expect(places(await report('verify', file)).map(([place]) => place)).toEqual([
    'run/list/1',
    'run/note',
    'run/w',
  ]);
});

test('no flipped byte of a checksummed file changes its value unseen', async () => {
  const value = { text: 'abc', list: [1, 'x'], w: ramp(0, 200) };
  const [good, file] = [await save(value, { fletcher32: true }), await save(null)];
  const bytes = readFileSync(good);
  let found = 0;
  for (let at = 8; at < bytes.length; at += 37) {
    writeFileSync(file, bytes.with(at, bytes[at] ^ 16));
    if ((await hickle('verify', file)).status === 1) found++;
    else expect((await hickle('diff', good, file)).status).toBe(0);
  }
  expect(found).toBeGreaterThan(bytes.length / 37 / 2);
});

test('data without a checksum is called so', async () => {
  const { stdout, status } = await hickle('verify', await save(ramp(0, 1024)));
  expect(status).toBe(0);
  expect(stdout).toContain('No checksum covers 1 dataset (8.0 KiB)');
});

test('memory is bounded, also for a shared array and for one long row', async () => {
  const big = new NDArray(new Uint8Array(20 * 2 ** 20), [1, 20 * 2 ** 20]);
  const file = await save({ big, again: { big } });
  expect(await report('verify', file, '--max-bytes', '1M')).toMatchObject({ ok: true });
});

test('a cut file and a stale reference are damage', async () => {
  const file = await save(ramp(0));
  writeFileSync(file, readFileSync(file).subarray(0, 5000));
  expect((await report('verify', file)).faults).toMatchObject([
    { location: '/', code: 'TRUNCATED' },
  ]);
  const { faults } = await report('verify', fixture('python', 'stale.h5'));
  expect(faults).toMatchObject([{ location: 'second', damaged: true }]);
});

test('what could not be read is no success, and not called damage', async () => {
  const { ok, faults } = await report('verify', fixture('foreign', 'broken.h5'));
  expect(ok).toBe(false);
  expect(faults).toContainEqual(
    expect.objectContaining({ location: 'filtered', code: 'MISSING_FILTER', damaged: false }),
  );
});
