import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { readContiguous, sliceBytes } from '../../src/hdf5/chunks/contiguous.ts';
import { encodeChunks } from '../../src/hdf5/chunks/encode.ts';
import { steadyReader } from '../../src/hdf5/chunks/reads.ts';
import { rowViews } from '../../src/hdf5/chunks/row-views.ts';
import { chooseChunks } from '../../src/hdf5/chunks/shape.ts';
import { stringType, UINT8 } from '../../src/hdf5/datatype.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { pipelineFor } from '../../src/hdf5/filters/pipeline.ts';
import { elementCount } from '../../src/hdf5/node.ts';
import { noise, read, same, sourceOf, whole, write } from './support.ts';

/** A selection, taken one element at a time. */
function select(data, size, shape, ranges) {
  let places = [0];
  ranges.forEach(({ start, stop, step }, axis) => {
    const indexes = [];
    for (let i = start; i < stop; i += step) indexes.push(i);
    places = places.flatMap((place) => indexes.map((i) => place * shape[axis] + i));
  });
  return new Uint8Array(places.length * size).map(
    (_, i) => data[places[Math.floor(i / size)] * size + (i % size)],
  );
}

function tracked() {
  const seen = [];
  return { seen, job: new Job({ onProgress: ({ done }) => seen.push(done) }) };
}

const axis = fc
  .tuple(fc.nat(12), fc.nat(13), fc.nat(12), fc.nat(12), fc.nat(4), fc.boolean())
  .map(([length, chunk, a, b, step, all]) => {
    const [start, stop] = [a, b].map((n) => n % (length + 1)).sort((x, y) => x - y);
    const range = all ? whole([length])[0] : { start, stop, step: step + 1 };
    return { length, chunk: chunk + 1, range };
  });
const filters = fc.record({
  compression: fc.constantFrom(undefined, 'gzip', 'lzf'),
  shuffle: fc.boolean(),
  fletcher32: fc.boolean(),
});

test('any selection of any layout gives the right elements, and all of its progress', async () => {
  const axes = fc.array(axis, { minLength: 1, maxLength: 3 });
  const sizes = fc.constantFrom(1, 2, 3, 4, 8, 13, 16);
  const check = async (axes, size, filters, local) => {
    const [shape, chunks, ranges] = ['length', 'chunk', 'range'].map((k) => axes.map((a) => a[k]));
    const type = stringType(size);
    const data = noise(elementCount(shape) * size, size, local ? 3 : 256);
    const expected = select(data, size, shape, ranges);
    const [writing, reading, plain] = [tracked(), tracked(), tracked()];
    const file = await write({ type, shape, data }, { chunks, ...filters }, writing);
    const results = [
      await read(file, { ranges, source: sourceOf(file.bytes, local), job: reading.job }),
      await readContiguous({ type, shape }, ranges, 0, sourceOf(data, local), plain.job),
      sliceBytes(data, size, shape, ranges),
    ];
    for (const result of results) {
      expect(same(result, expected)).toBe(true);
      expect(result.buffer.byteLength).toBe(expected.length);
    }
    const done = [writing, reading, plain].map(({ seen }) => seen.at(-1) ?? 0);
    expect(done).toEqual([data.length, expected.length, expected.length]);
  };
  await fc.assert(fc.asyncProperty(axes, sizes, filters, fc.boolean(), check), {
    seed: 1,
    numRuns: 400,
  });
});

const BIG = [1100, 8192];
const big = { type: UINT8, shape: BIG, data: noise(elementCount(BIG), 1, 16) };

test.each([
  {},
  { fletcher32: true },
  { compression: 'lzf' },
  { compression: 'gzip' },
  { compression: 'lzf', shuffle: true, fletcher32: true },
])('large chunks with %o come from rows that are read in slabs', async (options) => {
  const slabs = [];
  const readRows = async (start, stop) => {
    slabs.push(stop - start);
    return big.data.slice(start * BIG[1], stop * BIG[1]);
  };
  const chunking = { chunks: chooseChunks(BIG, 1), ...options };
  const file = await write({ ...big, data: new Uint8Array(0), readRows }, chunking);
  expect(slabs).toEqual([512, 512, 76]);
  expect(same(await read(file), big.data)).toBe(true);
  const source = sourceOf(file.bytes, false);
  expect(same(await read(file, { source }), big.data)).toBe(true);
  expect(source.reads.length).toBeLessThan(4);
});

test('chunks are in C order, padded with zeros, and missing ones read as the fill', async () => {
  const values = { type: UINT8, shape: [3, 3], data: Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9) };
  const file = await write(values, { chunks: [2, 2] });
  expect(file.stored.map(({ index }) => index.join())).toEqual(['0,0', '0,1', '1,0', '1,1']);
  expect([...file.bytes]).toEqual([1, 2, 4, 5, 3, 0, 6, 0, 7, 8, 0, 0, 9, 0, 0, 0]);
  const layout = { ...file.layout, fill: Uint8Array.of(99) };
  const back = await read({ ...file, layout, stored: [file.stored[3], file.stored[0]] });
  expect([...back]).toEqual([1, 2, 99, 4, 5, 99, 99, 99, 9]);
});

test('several chunks are in flight, and no more than a few', async () => {
  let started = 0;
  const deflate = async (bytes, level) => {
    started++;
    return nodeCodecs.deflate(bytes, level);
  };
  const chunking = { chunks: [1, 2048], compression: 'gzip' };
  const codecs = { ...nodeCodecs, concurrency: 2, deflate, deflatePart: undefined };
  const pipeline = pipelineFor(chunking, UINT8);
  for await (const _ of encodeChunks(big, chunking.chunks, pipeline, codecs, new Job())) break;
  expect(started).toBeGreaterThan(2);
  expect(started).toBeLessThan(10);
});

test('contiguous reads join what is near, skip what is far, and stay short', async () => {
  const readsFor = async (rows, columns) => {
    const ranges = [rows, columns].map(([start, stop, step]) => ({ start, stop, step }));
    const source = sourceOf(big.data);
    const result = await readContiguous(big, ranges, 0, source, new Job());
    expect(same(result, sliceBytes(big.data, 1, BIG, ranges))).toBe(true);
    return source.reads;
  };
  expect(await readsFor([0, 1100, 1], [0, 8192, 1])).toEqual([2 ** 23, big.data.length - 2 ** 23]);
  expect(await readsFor([0, 1100, 500], [1, 10, 2])).toEqual([9, 9, 9]);
  const column = await readsFor([0, 1100, 1], [5, 6, 1]);
  expect(column).toHaveLength(18);
  expect(Math.max(...column)).toBeLessThanOrEqual(2 ** 19);
});

test('an abort stops each direction early', async () => {
  const aborting = () => {
    const controller = new AbortController();
    return new Job({ signal: controller.signal, onProgress: () => controller.abort() });
  };
  const aborted = { code: 'ABORTED' };
  const chunking = { chunks: [32, 8192], compression: 'lzf' };
  await expect(write(big, chunking, { job: aborting() })).rejects.toMatchObject(aborted);
  const file = await write(big, chunking);
  const source = sourceOf(file.bytes);
  await expect(read(file, { source, job: aborting() })).rejects.toMatchObject(aborted);
  expect(source.reads.length).toBeLessThan(file.stored.length / 2);
  const plain = readContiguous(big, whole(BIG), 0, sourceOf(big.data), aborting());
  await expect(plain).rejects.toMatchObject(aborted);
});

test('no progress is reported after an abort', async () => {
  const file = await write(big, { chunks: [32, 8192], compression: 'lzf' });
  const controller = new AbortController();
  const seen = [];
  const onProgress = ({ done }) => {
    seen.push(done);
    controller.abort();
  };
  const job = new Job({ signal: controller.signal, onProgress });
  await expect(read(file, { job })).rejects.toMatchObject({ code: 'ABORTED' });
  expect(seen).toHaveLength(1);
});

test.each([[[0, 1]], [[1]], [[2 ** 20, 2 ** 20]]])('chunks of %j are refused', async (chunks) => {
  await expect(write(big, { chunks })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test.each([
  [[100], 8, false, [100]],
  [[2 ** 23], 4, false, [65_536]],
  [[65_537], 4, false, [32_769]],
  [[16_384, 8192], 8, false, [4, 8192]],
  [[10, 1000, 1000], 4, false, [1, 63, 1000]],
  [[0, 5], 8, false, [1, 5]],
  [[3], 2 ** 20, false, [1]],
  [[1], 8, true, [512]],
  [[0, 4], 4, true, [256, 4]],
  [[9, 10_000], 8, true, [1, 10_000]],
])('shape %j of %d-byte elements, growable %s, gets chunks %j', (shape, size, growable, chunks) => {
  expect(chooseChunks(shape, size, { growable })).toEqual(chunks);
});

test('chunks with long rows are placed rightly, whatever was copied before', async () => {
  const shape = [5, 9, 700];
  const data = noise(elementCount(shape));
  for (const options of [{}, { compression: 'gzip' }]) {
    const file = await write({ type: UINT8, shape, data }, { chunks: [2, 4, 300], ...options });
    for (const [start, stop, step] of [
      [0, 9, 1],
      [0, 9, 2],
      [0, 3, 1],
    ]) {
      for (const width of [700, 450, 200]) {
        const ranges = [...whole([5]), { start, stop, step }, ...whole([width])];
        expect(same(await read(file, { ranges }), select(data, 1, shape, ranges))).toBe(true);
      }
    }
  }
});

test('the views of rows are used again, but not kept for every buffer', () => {
  const viewsOf = (buffer) => rowViews(buffer, 0, 1, 1000, 1);
  const buffers = Array.from({ length: 50 }, () => new ArrayBuffer(1000));
  const first = viewsOf(buffers[0]);
  expect(viewsOf(buffers[0]) === first).toBe(true);
  buffers.forEach(viewsOf);
  expect(viewsOf(buffers[0]) === first).toBe(false);
});

test('a file that proves slow is no longer read on this thread', () => {
  const calls = [];
  const readSlowly = steadyReader({
    size: 2 ** 20,
    read: async () => calls.push('later'),
    readSync() {
      calls.push('now');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    },
  });
  for (let i = 0; i < 3; i++) readSlowly(0, new Uint8Array(2 ** 18));
  expect(calls).toEqual(['now', 'later', 'later']);
});
