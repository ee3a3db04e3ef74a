import { describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { FLOAT64, OBJECT_REFERENCE } from '../../src/hdf5/datatype.ts';
import { endOf } from './edits.ts';
import {
  attr,
  counting,
  dataset,
  extend,
  fileOf,
  flatten,
  floats,
  group,
  MemoryFile,
  open,
  ramp,
  read,
  scalar,
  textAttr,
  update,
} from './support.ts';

const stateOf = async (file) => flatten(await read(file.bytes));
const growable = (length, more) => counting([length], { chunks: [16], growable: true, ...more });
const members = (length) => Array.from({ length }, (_, i) => [`m${i}`, scalar(i)]);

async function sampleFile() {
  const arrays = { plain: growable(5), packed: growable(5, { compression: 'gzip' }) };
  const file = await fileOf(
    group({ large: group(members(50)), ...arrays }, [textAttr('a', 'old')]),
  );
  await update(file, ['large'], { converted: scalar(0) });
  return new MemoryFile(file.bytes);
}

test('an update adds, replaces and removes, and makes missing groups', async () => {
  const before = group({ a: scalar(1), b: scalar(2), c: scalar(3) }, [
    textAttr('x', '1'),
    textAttr('y', '2'),
  ]);
  const file = await fileOf(before, { userBlock: Uint8Array.of(1) });
  const added = floats(600);
  const pointer = attr('to', OBJECT_REFERENCE, [], [{ node: added }]);
  const attrs = [textAttr('x', 'new'), pointer];
  await update(file, [], { d: added, a: scalar(4), b: undefined, absent: undefined }, attrs);
  await update(file, ['p', 'q'], { r: scalar(5) });
  const after = group(
    { a: scalar(4), c: scalar(3), d: added, p: group({ q: group({ r: scalar(5) }) }) },
    [textAttr('x', 'new'), textAttr('y', '2'), pointer],
  );
  expect(await stateOf(file)).toEqual(flatten(after));
});

describe.each([
  ['an update', (file) => update(file, ['large', 'new'], { a: floats(600) }, [textAttr('v', '5')])],
  ['a removal', (file) => update(file, ['large'], { m7: undefined })],
  ['an extend in place', (file) => extend(file, ['plain'], [2], ramp(2, 5))],
  ['an extend past a chunk', (file) => extend(file, ['plain'], [20], ramp(20, 5))],
  ['a compressed extend', (file) => extend(file, ['packed'], [20], ramp(20, 5))],
])('%s', (_, change) => {
  test('leaves the old or the new state, whichever unsynced writes survive a crash', async () => {
    const file = await sampleFile();
    const original = file.bytes.slice();
    const before = await stateOf(file);
    await change(file);
    const after = await stateOf(file);
    expect(after).not.toEqual(before);
    expect(file.log.at(-1)).toEqual({ sync: true });

    for (let stop = 0; stop <= file.log.length; stop++) {
      const done = file.log.slice(0, stop);
      const synced = done.findLastIndex((step) => step.sync) + 1;
      for (let survivors = 0; survivors < 2 ** (stop - synced); survivors++) {
        const crashed = new MemoryFile(original);
        for (const [i, step] of done.entries()) {
          if (i < synced || survivors & (1 << (i - synced))) crashed.apply(step);
        }
        const state = await stateOf(crashed);
        expect(stop === file.log.length ? [after] : [before, after]).toContainEqual(state);
        if (state.join() === before.join()) await change(crashed);
        expect(await stateOf(crashed)).toEqual(after);
      }
    }
  });

  test('leaves the old state when a write or sync fails', async () => {
    const probe = await sampleFile();
    await change(probe);
    for (let failing = 0; failing < probe.log.length; failing++) {
      // Setting the slack is the one step that a commit can do without.
      if ('size' in probe.log[failing]) continue;
      const file = await sampleFile();
      const before = await stateOf(file);
      const apply = file.apply.bind(file);
      file.apply = (step) => {
        const fails = file.log.length === failing;
        apply(fails && step.bytes ? { ...step, bytes: step.bytes.subarray(0, 40) } : step);
        if (fails) throw new Error('No space left');
      };
      await expect(change(file)).rejects.toThrow('No space left');
      expect(await stateOf(file)).toEqual(before);
    }
  });

  test('gives the same file when reads have to be awaited', async () => {
    const [quick, slow] = [await sampleFile(), await sampleFile()];
    slow.read = async (offset, into) => into.set(slow.bytes.subarray(offset, offset + into.length));
    slow.readSync = undefined;
    for (const file of [quick, slow]) await change(file);
    expect(Buffer.compare(slow.bytes, quick.bytes)).toBe(0);
  });

  test('does not disturb a reader that opened the file before', async () => {
    const file = await sampleFile();
    const before = await stateOf(file);
    const reader = await open(file);
    await change(file);
    const root = await reader.readTree(reader.rootId, { followReferences: true }, new Job());
    expect(flatten(root)).toEqual(before);
  });
});

test('a reader that meets a half-written superblock reads it again', async () => {
  const file = await sampleFile();
  const torn = file.bytes.slice(0, 40);
  await update(file, [], { a: scalar(1) });
  let isFirst = true;
  const source = {
    size: file.size,
    async read(offset, into) {
      file.readSync(offset, into);
      if (isFirst) into.set(torn);
      isFirst = false;
    },
  };
  expect(flatten(await read(source))).toEqual(await stateOf(file));
});

test("what a dead writer left after the end makes no difference to the next one's file", async () => {
  const sample = await sampleFile();
  const clean = new MemoryFile(sample.bytes.subarray(0, endOf(sample)));
  const littered = new MemoryFile(Buffer.concat([clean.bytes, Buffer.alloc(50_000, 0xee)]));
  for (const file of [clean, littered]) await update(file, [], { a: scalar(1) });
  expect(Buffer.compare(littered.bytes, clean.bytes)).toBe(0);
});

test('what cannot be committed is refused before anything is written', async () => {
  const root = group({ fixed: floats(3), log: growable(1) });
  root.links.push({ name: 'loop', node: root, symlink: { path: '/loop' } });
  const file = await fileOf(root);
  const regions = dataset({ class: 'reference', size: 12, region: true }, [0], []);
  const refusals = [
    ['UNSUPPORTED', () => update(file, ['loop'], { a: scalar(1) })],
    ['UNSUPPORTED', () => update(file, [], { big: floats(3e6), regions })],
    ['INVALID_ARGUMENT', () => update(file, ['fixed', 'inner'], { a: scalar(1) })],
    ['INVALID_ARGUMENT', () => update(file, [], { 'a/b': scalar(1) })],
    ['INVALID_ARGUMENT', () => extend(file, [], [1], ramp(1))],
    ['INVALID_ARGUMENT', () => extend(file, ['log'], [1, 2], ramp(2))],
    ['NOT_FOUND', () => extend(file, ['absent'], [1], ramp(1))],
  ];
  for (const [code, change] of refusals) await expect(change()).rejects.toMatchObject({ code });
  expect(file.log).toEqual([]);
});

test('scaleoffset rounds a row once, however many commits follow', async () => {
  const chunking = { chunks: [64], growable: true, scaleoffset: 1, fletcher32: true };
  const file = await fileOf(group({ loss: dataset(FLOAT64, [0], ramp(0), { chunking }) }));
  const values = Array.from({ length: 150 }, (_, i) => 10 - i * 0.037);
  for (const value of values) await extend(file, ['loss'], [1], Float64Array.of(value), FLOAT64);
  const stored = new Float64Array((await read(file.bytes)).links[0].node.data.buffer);
  expect(Math.max(...values.map((value, i) => Math.abs(value - stored[i])))).toBeLessThan(0.0501);
});

async function costOf(file, count, change) {
  const [end, { bytesRead }] = [endOf(file), file];
  for (let i = 0; i < count; i++) await change(i);
  return { written: (endOf(file) - end) / count, read: (file.bytesRead - bytesRead) / count };
}

test('an update costs a few KB, whatever the size of the group and the file', async () => {
  const file = await fileOf(group({ big: floats(1e6), log: group(members(10_000)) }));
  await update(file, ['log'], { first: scalar(0) });
  const cost = await costOf(file, 200, (i) => update(file, ['log'], { [`new${i}`]: scalar(i) }));
  expect(cost.written).toBeLessThan(5000);
  expect(cost.read).toBeLessThan(50_000);
});

test.each([{}, { compression: 'gzip', shuffle: true }])(
  'an extend costs under 1 KB: %o',
  async (filters) => {
    const file = await fileOf(group({ log: growable(1e6, { chunks: [16384], ...filters }) }));
    const cost = await costOf(file, 500, (i) => extend(file, ['log'], [1], ramp(1, 1e6 + i)));
    expect(cost.written).toBeLessThan(1000);
    expect(cost.read).toBeLessThan(50_000);
    expect(await stateOf(file)).toEqual(flatten(group({ log: growable(1e6 + 500) })));
  },
);
