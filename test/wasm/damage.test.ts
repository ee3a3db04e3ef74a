import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { HickleError } from '../../src/common/errors.ts';
import { Job } from '../../src/common/job.ts';
import { TEXT } from '../../src/hdf5/datatype.ts';
import { bytesSource } from '../../src/storage/bytes.ts';
import { fixture, ROOT } from '../support/tools.ts';
import { child, dataset, doubles, engine, group, idOf, numbers, read, write } from './support.ts';

const TYPES = readFileSync(fixture('datatypes', 'types.h5'));
const FILTERS = readFileSync(fixture('plugins', 'filters.h5'));
const CASES = Number(process.env.FUZZ_CASES ?? 40);

test.each([
  [TYPES.subarray(0, 20_000), 'TRUNCATED'],
  [TYPES.subarray(0, 540), 'TRUNCATED'],
  [Buffer.from('plain text, and long enough to be a superblock'.repeat(30)), 'NOT_HDF5'],
  [Buffer.alloc(0), 'NOT_HDF5'],
])('bad file %#', async (bytes, code) => {
  await expect(read(bytes)).rejects.toMatchObject({ code });
});

test('a heap that libhdf5 would walk forever is damage, and the rest loads', async () => {
  const bytes = Buffer.from(
    await write(group({ text: dataset(TEXT, [], ['a']), x: doubles([1]) })),
  );
  // Free space of size zero, from which the walk never moves on.
  bytes.fill(0, bytes.indexOf('GCOL') + 16, bytes.indexOf('GCOL') + 32);
  const root = await read(bytes);
  expect(child(root, 'text').error).toMatchObject({ code: 'DAMAGED' });
  expect(numbers(child(root, 'x'))).toEqual([1]);
});

test('a failing source gives its error, and every reader carries on', async () => {
  const bytes = await write(group({ x: doubles([1, 2]) }));
  const source = bytesSource(bytes);
  let broken = false;
  const readSync = (at, into) => {
    if (broken) throw new Error('cable out');
    source.readSync(at, into);
  };
  const readers = await Promise.all(
    [{ ...source, readSync }, source].map((s) => engine.open(s, {}, new Job())),
  );
  const values = async (reader) =>
    numbers(await reader.readTree(await idOf(reader, 'x'), {}, new Job()));
  broken = true;
  await expect(values(readers[0])).rejects.toMatchObject({
    code: 'IO',
    cause: { message: 'cable out' },
  });
  broken = false;
  expect(await Promise.all(readers.map(values))).toEqual([
    [1, 2],
    [1, 2],
  ]);
  for (const reader of readers) await reader.close();
});

test('a reader keeps the state that it opened, also after a failure', async () => {
  const bytes = await write(group({ x: doubles([1]) }));
  const reader = await engine.open(bytesSource(bytes), {}, new Job());
  // Where a commit would put the new superblock.
  bytes.fill(7, 8, 48);
  await expect(reader.header(50, new Job())).rejects.toMatchObject({ code: 'DAMAGED' });
  expect(numbers(await reader.readTree(await idOf(reader, 'x'), {}, new Job()))).toEqual([1]);
  await reader.close();
});

test('mutated files load or give our error', { timeout: 0 }, async () => {
  let state = 1;
  const random = (below) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
  const bystander = await engine.open(bytesSource(TYPES), {}, new Job());
  let harmed = 0;
  for (let round = 0; round < CASES; round++) {
    const bytes = Buffer.from(round % 4 ? TYPES : FILTERS);
    for (let left = 1 + random(30); left > 0; left--) {
      bytes[random(bytes.length)] = [0, 255, random(256)][random(3)];
    }
    const job = new Job({ limits: { bytes: 2 ** 26 }, onWarning() {} });
    try {
      if ((await read(bytes, {}, job)).links.some(({ node }) => node.error)) harmed++;
    } catch (error) {
      if (!(error instanceof HickleError)) throw error;
      harmed++;
    }
  }
  expect(harmed).toBeGreaterThan(CASES / 4);
  expect((await bystander.header(await idOf(bystander, 'target'), new Job())).shape).toEqual([
    6, 8,
  ]);
  await bystander.close();
});

test('2,000 rounds leave no descriptor, memory, handler or output behind', () => {
  const script = `
    import { openSync, closeSync } from 'node:fs';
    import { withReader, idOf } from './test/wasm/support.ts';
    import { Job } from './src/common/job.ts';
    const [file, folder] = process.argv.slice(1);
    const state = async () => {
      await new Promise((resolve) => setTimeout(resolve, 20));
      gc();
      const fd = openSync(file);
      closeSync(fd);
      const { heapUsed, external } = process.memoryUsage();
      return { fd, memory: heapUsed + external };
    };
    const handlers = () => process.eventNames().map((name) => process.listenerCount(name)).join();
    const outside = [handlers(), WebAssembly.instantiate];
    const round = (i) => withReader(file, async (reader) => {
      const id = await idOf(reader, i % 50 === 0 ? 'itself' : i % 10 === 0 ? 'virtual' : 'own');
      await reader.readTree(id, {}, new Job());
      if (i % 20 === 0) await reader.header(id + 1, new Job()).catch(() => {});
    }, { externalFolder: folder });
    for (let i = 0; i < 100; i++) await round(i);
    const before = await state();
    for (let i = 0; i < 2000; i++) await round(i);
    const after = await state();
    const untouched = outside[0] === handlers() && outside[1] === WebAssembly.instantiate;
    const growth = after.memory - before.memory;
    console.log(JSON.stringify({ fds: after.fd - before.fd, growth, untouched, code: process.exitCode }));`;
  const folder = fixture('datatypes');
  const options = ['--import', 'tsx', '--expose-gc', '--input-type=module', '-e', script];
  const { stdout, stderr } = spawnSync(
    process.execPath,
    [...options, `${folder}/linking.h5`, folder],
    { cwd: ROOT, encoding: 'utf8' },
  );
  expect(stderr).toBe('');
  const { growth, ...rest } = JSON.parse(stdout);
  expect(rest).toEqual({ fds: 0, untouched: true });
  expect(growth).toBeLessThan(4e6);
});
