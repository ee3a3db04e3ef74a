// Objects that only references lead to, and the references of HDF5 1.12.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { dumps, load, open, repack } from '../../src/index.ts';
import { report } from '../cli/support.ts';
import { bytesIn, bytesOf, idAt, open as openReader, ramp } from '../direct/support.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const quiet = { onWarning() {} };
const written = (name, bytes) => {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
};

async function targetsIn(file, options = {}) {
  const store = await open(file, { ...quiet, ...options });
  try {
    const { w } = await store.get('model');
    const { next } = await store.get((await store.attrs('model')).more);
    const last = await store.get(next);
    return [w.path, (await store.slice(w, [1])).toArray(), last.toArray(), await store.keys()];
  } finally {
    await store.close();
  }
}
const TARGETS = [null, [7003, 7004, 7005], [0, 1, 2, 3], ['model']];

test.each(['auto', 'wasm'])('the engine %s follows a reference by its address', async (engine) => {
  expect(await targetsIn(bytesIn('unlinked'), { engine })).toEqual(TARGETS);
});

test('the address serves another Store on the file, and is not saved', async () => {
  const { w } = (await load(bytesIn('unlinked'), quiet)).model;
  const store = await open(bytesIn('unlinked'));
  expect((await store.info(w)).shape).toEqual([2, 3]);
  const saved = await load(await dumps(w));
  await expect(store.get(saved)).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test.each(['auto', 'wasm'])('repack copies such objects with the engine %s', async (writer) => {
  const copy = join(folder, 'copy.h5');
  await repack(bytesIn('unlinked'), copy, { fsync: false, engine: writer });
  for (const engine of ['direct', 'wasm'])
    expect(await targetsIn(copy, { engine })).toEqual(TARGETS);
});

test('verify reads such objects', async () => {
  const bytes = bytesIn('unlinked');
  expect(await report('verify', written('sound.h5', bytes))).toMatchObject({
    ok: true,
    checksummed: { datasets: 1 },
    unchecked: { datasets: 3 },
  });
  bytes[bytes.indexOf(bytesOf(ramp(6, 7000)))] ^= 1;
  const { faults } = await report('verify', written('damaged.h5', bytes));
  expect(faults).toMatchObject([{ code: 'DAMAGED', location: expect.stringMatching(/^model.*@/) }]);
});

test('a reference to nothing is not found, and is no proof of damage', async () => {
  const bytes = bytesIn('unlinked');
  const { w } = (await load(bytes, quiet)).model;
  bytes.fill(0, w.address, w.address + 16);
  const notFound = { code: 'NOT_FOUND', message: expect.stringContaining('deleted') };
  await expect((await open(bytes)).get(w)).rejects.toMatchObject(notFound);
  await expect(repack(bytes, join(folder, 'none.h5'))).rejects.toMatchObject(notFound);
  const { faults } = await report('verify', written('dangling.h5', bytes));
  expect(faults).toMatchObject([{ code: 'NOT_FOUND' }]);
});

test('repack gives the references of HDF5 1.12 the classic form', async () => {
  const bytes = bytesIn('references-1.12');
  const copy = join(folder, 'classic.h5');
  await expect(repack(bytes, copy)).rejects.toThrow('to objects and to regions');
  // The last two elements of "revised" are to objects, and become null.
  const reader = await openReader(bytes);
  const ranges = [{ start: 8, stop: 9, step: 1 }];
  const [{ id }] = (await reader.readSlice(await idAt(reader, 'revised'), ranges, new Job())).data;
  const at = bytes.indexOf(Buffer.of(2, 0, 8, id & 255, id >> 8));
  bytes.fill(0, at, at + 2 * 18);
  await repack(bytes, copy, { fsync: false });
  expect(await load(copy, { engine: 'wasm' })).toEqual(await load(bytes));
});
