// Forged and mutated copies of the files in fixtures/structures.
import { expect, test } from 'vitest';
import { runCase } from '../../scripts/fuzz/case.ts';
import { makeForeignSamples } from '../../scripts/fuzz/samples.ts';
import { viewOf } from '../../src/common/bytes.ts';
import { Job } from '../../src/common/job.ts';
import { checksum } from '../../src/hdf5/direct/io/checksum.ts';
import { load, open, RecoveredDataset } from '../../src/index.ts';
import { bytesIn, idAt, open as openReader } from './support.ts';

const direct = { engine: 'direct', onWarning() {} };
const u64s = (...numbers) => Buffer.from(BigInt64Array.from(numbers, BigInt).buffer);

/** Changes the structure at `start`, and mends the checksum that ends it. */
function forge(bytes, start, change) {
  const view = viewOf(bytes);
  let end = start + 8;
  while (checksum(view, start, end) !== bytes.readUInt32LE(end)) end++;
  change(bytes.subarray(start, end));
  bytes.writeUInt32LE(checksum(view, start, end), end);
}

/** The file, and the addresses of a dataset's header and of its index's header. */
async function indexed(name, signature) {
  const bytes = bytesIn('indexes-1.10');
  const header = await idAt(await openReader(bytes), name);
  return { bytes, header, index: signature && bytes.indexOf(signature, header) };
}

test('mutated files give a value or one of our errors', async () => {
  const samples = await makeForeignSamples();
  const outcomes = new Set();
  for (let number = 0; number < 200; number++) outcomes.add(await runCase(samples, number));
  expect([...outcomes]).toEqual(expect.arrayContaining(['same value', 'other value', 'DAMAGED']));
});

test.each(['FAHD', 'FADB', 'EAHD', 'EAIB', 'EASB', 'EADB'])(
  'a flipped bit in a block %s fails its dataset alone',
  async (signature) => {
    const bytes = bytesIn('indexes-1.10');
    bytes[bytes.indexOf(signature) + 7] ^= 1;
    const values = Object.values(await load(bytes, direct));
    const failed = values.filter((value) => value instanceof RecoveredDataset);
    expect(failed.map(({ reason }) => reason)).toEqual([expect.stringMatching(/checksum/)]);
  },
);

test.each([
  ['implicit', /outside/],
  ['plain fixed', /fewer entries/],
])('a shape that is larger than the index of "%s" is damage', async (name, message) => {
  const { bytes, header } = await indexed(name);
  forge(bytes, header, (messages) => {
    u64s(2 ** 40, 5, 2 ** 40, 5).copy(messages, messages.indexOf(u64s(7, 5, 7, 5)));
  });
  const store = await open(bytes, direct);
  await expect(store.get(name)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(store.slice(name, [0])).rejects.toThrow(message);
});

test('a huge extensible array costs only what it stores', async () => {
  const { bytes, header } = await indexed('plain extensible');
  forge(bytes, header, (messages) => u64s(2 ** 50).copy(messages, messages.indexOf(u64s(300, -1))));
  const store = await open(bytes, direct);
  expect((await store.info('plain extensible')).storedBytes).toBe(1200);
  const { data } = await store.slice('plain extensible', [[299, null, 2 ** 49]]);
  expect([...data]).toEqual([299, 0]);
});

test('a fixed array that claims more entries than the file holds is damage', async () => {
  const { bytes, index } = await indexed('plain fixed', 'FAHD');
  forge(bytes, index, (header) => u64s(2 ** 50).copy(header, 8));
  const reading = load(bytes, { ...direct, path: 'plain fixed' });
  await expect(reading).rejects.toMatchObject({ code: 'DAMAGED' });
});

test('a region of very many blocks is past the limit on bytes', async () => {
  const bytes = bytesIn('references-1.12');
  // The second region has the start, step, count and width 0, 2, 3, 1 and 1, 3, 2, 1.
  const at = bytes.indexOf(Buffer.from(Uint16Array.of(0, 2, 3, 1, 1, 3, 2, 1).buffer));
  bytes.set(Buffer.from(Uint16Array.of(0, 3, 60000, 2, 0, 3, 60000, 2).buffer), at);
  await expect(load(bytes, direct)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('a committed type that is its own shared message is damage', async () => {
  const bytes = bytesIn('shared');
  const reader = await openReader(bytes);
  const [type, records] = [await idAt(reader, 'type'), await idAt(reader, 'records a')];
  forge(bytes, records, (messages) => u64s(records).copy(messages, messages.indexOf(u64s(type))));
  await expect((await openReader(bytes)).header(records, new Job())).rejects.toThrow(
    'a shared message is missing',
  );
});
