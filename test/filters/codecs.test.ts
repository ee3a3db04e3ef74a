import { expect, test } from 'vitest';
import { pluginBinary } from '../../scripts/binaries/sources.ts';
import { byteRange } from '../../src/common/bytes.ts';
import { HickleError } from '../../src/common/errors.ts';
import { Job } from '../../src/common/job.ts';
import { FLOAT64, UINT8 } from '../../src/hdf5/datatype.ts';
import { createDirectEngine } from '../../src/hdf5/direct/engine.ts';
import { openReader } from '../../src/hdf5/direct/read/reader.ts';
import { browserCodecs } from '../../src/hdf5/filters/browser-codecs.ts';
import { BITSHUFFLE, BLOSC, LZ4, ZSTD } from '../../src/hdf5/filters/names.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { pipelineFor } from '../../src/hdf5/filters/pipeline.ts';
import { libraryFilter } from '../../src/hdf5/libhdf5/chunk-filter.ts';
import { fixture } from '../support/tools.ts';
import * as wasm from '../wasm/support.ts';
import { damaged, layOut, noise, read, same, seeded, signals, typeOf, write } from './support.ts';

const VALUES = Array.from({ length: 2400 }, (_, i) => Math.floor(i / 7) % 50);
const COMPRESSIONS = ['zstd', 'lz4', 'blosc', 'blosc:lz4', 'blosc:zstd', 'bzip2', 'szip'];
const direct = { open: (source, options, job) => openReader(source, nodeCodecs, job, options) };

const slice = (file, name, engine, options = {}) => {
  const use = async (reader) => {
    const id = await wasm.idOf(reader, name);
    const { shape } = await reader.header(id, new Job());
    const ranges = shape.map((stop) => ({ start: 0, stop, step: 1 }));
    return wasm.numbers(await reader.readSlice(id, ranges, new Job()));
  };
  return wasm.withReader(fixture('plugins', file), use, options, engine);
};

/** One direction of the reference plugin, on one chunk. */
async function reference(direction, { id, parameters }, bytes, limit?) {
  const fresh = (length) => new Uint8Array(length);
  const step = { parameters, codecs: nodeCodecs, limit, scratch: fresh, allocate: fresh };
  return (await libraryFilter(id, nodeCodecs))[direction](bytes, step);
}

function oneChunk(filter, bytes, length) {
  const layout = { type: UINT8, shape: [length], chunks: [length], filters: [filter] };
  return layOut(layout, [{ index: [0], filterMask: 0, bytes }]);
}

test.each([
  ['filters.h5', 'Node', nodeCodecs],
  ['filters.h5', 'browser', browserCodecs],
  ['blosc.h5', 'Node', nodeCodecs],
])('the direct engine reads %s with the %s codecs', async (file, _, codecs) => {
  const engine = createDirectEngine(codecs);
  const { links } = await wasm.read(fixture('plugins', file), {}, new Job(), engine);
  expect(links).toHaveLength(15);
  for (const { name, node } of links) expect(wasm.numbers(node), name).toEqual(VALUES);
});

test.each(['garbled', 'short', 'long', 'endless', 'bomb'])('%s chunks are damage', async (name) => {
  await expect(slice('unreadable.h5', name, direct)).rejects.toEqual(damaged);
});

test('to libhdf5, blosc with snappy is a missing filter', async () => {
  await expect(slice('blosc.h5', 'snappy-bytes', wasm.engine)).rejects.toMatchObject({
    code: 'MISSING_FILTER',
    message: expect.stringContaining('snappy'),
  });
});

test("a caller's plugin takes the place of our filter", async () => {
  const using = (file) => ({ plugins: { zstd: pluginBinary(file) } });
  expect(await slice('filters.h5', 'zstd', direct, using('libH5Zzstd.so'))).toEqual(VALUES);
  await expect(slice('filters.h5', 'zstd', direct, using('libH5Zlzf.so'))).rejects.toThrow(
    /plugin for filter 32000/,
  );
});

const SAMPLES = [
  ...Object.values(signals(3000)).map((data) => [4, byteRange(data)]),
  // Several blocks and a short one, with matches from far back.
  [2, noise(20_000).map((byte, i, all) => (i < 9000 ? byte : all[i - 9000]))],
  [1, new Uint8Array(150_001).map((_, i) => i / 300)],
  [3, noise(3 * 70_001, 1, 2)],
  [24, noise(24 * 200, 1, 2)],
  [8, noise(40, 1, 1)],
  [8, noise(4000)],
];

test.each(COMPRESSIONS.filter((name) => name.match(/zstd|lz4|blosc/)))(
  'the reference plugin reads our %s, and we read its own',
  async (compression) => {
    for (const [size, data] of SAMPLES) {
      const shape = [data.length / size];
      const values = { type: typeOf(`|S${size}`), shape, data };
      const ours = await write(values, { chunks: shape, compression });
      const [filter] = ours.layout.filters;
      const theirs = await reference('encode', filter, data);
      expect(same(await read(ours), data)).toBe(true);
      if (theirs) expect(same(await read(oneChunk(filter, theirs, data.length)), data)).toBe(true);
      expect(ours.bytes.length).toBeLessThan(1.3 * (theirs ?? data).length + 100);
      if (ours.stored[0].filterMask) continue;
      expect(same(await reference('decode', filter, ours.bytes, data.length), data)).toBe(true);
    }
  },
);

test.each([
  ['bitshuffle', BITSHUFFLE, (size) => [0, 5, size]],
  ['bitshuffle with lz4', BITSHUFFLE, (size) => [0, 5, size, 0, 2]],
  ['bitshuffle with zstd in short blocks', BITSHUFFLE, (size) => [0, 5, size, 1000, 3, 1]],
  ['lz4 in short blocks', LZ4, () => [1000]],
  ['blosc with bits shuffled', BLOSC, (size) => [2, 2, size, 0, 1, 2, 1]],
  ['blosc at level 0', BLOSC, (size) => [2, 2, size, 0, 0, 1, 0]],
  ['zstd at a negative level', ZSTD, () => [2 ** 32 - 5]],
])('%s is read as the reference plugin writes it', async (_, id, parametersFor) => {
  for (const [size, data] of SAMPLES) {
    const filter = { id, name: '', parameters: parametersFor(size) };
    const stored = await reference('encode', filter, data);
    const file = oneChunk(filter, stored ?? data, data.length);
    file.stored[0].filterMask = Number(!stored);
    expect(same(await read(file), data)).toBe(true);
  }
});

test.each([
  [32022, 'libH5Zbitgroom.so'],
  [32023, 'libH5Zbitround.so'],
])('filter %d leaves the rounded numbers that its plugin wrote', async (id, file) => {
  const data = signals(500).normal;
  const filter = { id, name: '', parameters: [2, 4, 0, 0, 0] };
  const codecs = { ...nodeCodecs, plugins: { [id]: pluginBinary(file) } };
  const step = { parameters: filter.parameters, codecs, scratch: (n) => new Uint8Array(n) };
  const stored = (await libraryFilter(id, codecs)).encode(byteRange(data), step);
  const back = new Float32Array((await read(oneChunk(filter, stored, 2000))).buffer);
  expect(same(back, data)).toBe(false);
  expect(back.every((number, i) => Math.abs(number / data[i] - 1) < 0.06)).toBe(true);
});

test.each(COMPRESSIONS)('%s gets the parameters that libhdf5 gives it', async (compression) => {
  for (const [dtype, chunks] of [
    ['<f4', [5, 40]],
    ['>i2', [100, 3]],
    ['|u1', [1, 5000]],
    ['|S300', [2, 2]],
  ]) {
    const type = typeOf(dtype);
    const chunking = { chunks, compression, shuffle: true };
    const data = noise(chunks[0] * chunks[1] * type.size, 1, 3);
    const file = await wasm.write(
      wasm.group({ x: wasm.dataset(type, chunks, data, { chunking }) }),
    );
    const { filters } = await wasm.withReader(file, async (reader) =>
      reader.header(await wasm.idOf(reader, 'x'), new Job()),
    );
    expect(pipelineFor(chunking, type)).toMatchObject(filters);
    expect(same(await read(await write({ type, shape: chunks, data }, chunking)), data)).toBe(true);
  }
});

test('blosc blocks may not share a stream', async () => {
  const words = (...numbers) => byteRange(Uint32Array.from(numbers));
  // Three blocks of 100 bytes, which all start at byte 28.
  const header = words(0x01100102, 300, 100, 132, 28, 28, 28, 100);
  const filter = { id: BLOSC, name: '', parameters: [] };
  await expect(read(oneChunk(filter, Buffer.concat([header, noise(100)]), 300))).rejects.toEqual(
    damaged,
  );
  header.set(words(100), 4);
  expect(
    same(await read(oneChunk(filter, Buffer.concat([header, noise(100)]), 100)), noise(100)),
  ).toBe(true);
});

test('jobs that run at once do not disturb each other', async () => {
  const jobs = Object.values(signals(40_000)).flatMap((data, i) =>
    ['gzip', 'lzf', 'zstd', 'blosc:zstd'].map(async (compression) => {
      const chunking = { chunks: [9000 + i], compression, shuffle: true, fletcher32: true };
      const file = await write({ type: typeOf('<f4'), shape: [40_000], data }, chunking);
      return same(await read(file), data);
    }),
  );
  expect(new Set(await Promise.all(jobs))).toEqual(new Set([true]));
});

test('a mutated chunk gives an error of ours or a result of the right size', async () => {
  const random = seeded(3);
  const below = (n) => Math.floor(random() * n);
  const values = { type: FLOAT64, shape: [300], data: Float64Array.from(VALUES.slice(0, 300)) };
  const files = [];
  for (const compression of COMPRESSIONS)
    files.push(await write(values, { chunks: [300], compression }));
  const filter = { id: BITSHUFFLE, name: '', parameters: [0, 5, 8, 64, 2] };
  files.push(oneChunk(filter, await reference('encode', filter, byteRange(values.data)), 2400));
  let refused = 0;
  for (let round = 0; round < 600; round++) {
    const file = structuredClone(files[round % files.length]);
    const { parameters } = file.layout.filters[0];
    const odd = [0, 1, 7, 255, 2 ** 31, 2 ** 32 - 1][below(6)];
    [
      () => file.bytes.set([below(256)], below(file.bytes.length)),
      () => file.bytes.set([odd], below(20)),
      () => Object.assign(file.stored[0], { size: below(file.bytes.length) }),
      () => parameters.splice(below(parameters.length), 1, odd),
    ][below(4)]();
    const outcome = await read(file).catch((error) => error);
    if (outcome instanceof HickleError) refused++;
    else expect(outcome.byteLength, String(outcome)).toBe(2400);
  }
  expect(refused).toBeGreaterThan(200);
});
