// Datasets whose headers differ only in the address of their data are written from a template.
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { dumps, load, NDArray } from '../../src/index.ts';
import { open } from './support.ts';

const records = (length, field) => Array.from({ length }, (_, i) => ({ a: field(i), b: i }));
const shared = Float32Array.of(1, 2);

test.each([
  ['types of one size', (i) => (i % 3 ? i : i + 0.5)],
  ['texts of several lengths', (i) => 'x'.repeat(i % 4)],
  ['shapes of one size', (i) => new NDArray(new Int16Array(6).fill(i), i % 3 ? [2, 3] : [3, 2])],
  ['arrays with text attributes', (i) => new NDArray(Int8Array.of(i), [1], { attrs: { u: 'm' } })],
  ['small and large arrays', (i) => new Uint8Array(i % 3 ? 4096 : 4097).fill(i)],
])('like records with %s are exact in both engines', async (_, field) => {
  const value = records(20, field);
  const bytes = await dumps(value);
  for (const engine of ['direct', 'wasm']) expect(await load(bytes, { engine })).toEqual(value);
});

test.each([0, 1, 2, 7])('record %i can hold an array that is shared', async (place) => {
  const rows = records(10, (i) => (i === place ? shared : Float32Array.of(i, i)));
  const back = await load(await dumps({ rows, shared: [[[shared]]] }));
  expect(back.rows).toEqual(rows);
  expect(back.shared[0][0][0]).toBe(back.rows[place].a);
});

test('a changed bit anywhere in a repeated header is found', async () => {
  const bytes = await dumps(records(6, () => 7));
  const reader = await open(bytes);
  const idOf = async (...names) => {
    let id = reader.rootId;
    for (const name of names) id = (await reader.link(id, name, new Job())).id;
    return id;
  };
  const [start, end] = [await idOf('data', 'data5', '"a"'), await idOf('data', 'data5', '"b"')];
  expect(end - start).toBeGreaterThan(100);
  for (let at = start; at < end; at++) {
    const changed = bytes.slice();
    changed[at] ^= 8;
    await expect(load(changed), `byte ${at - start}`).rejects.toMatchObject({ code: 'DAMAGED' });
  }
});
