import { readFileSync } from 'node:fs';
import { deflateSync, inflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { byteRange } from '../../src/common/bytes.ts';
import { BOOL, floatType, UINT8 } from '../../src/hdf5/datatype.ts';
import { browserCodecs } from '../../src/hdf5/filters/browser-codecs.ts';
import { adler32Of, fletcher32Of } from '../../src/hdf5/filters/formats/checksums.ts';
import { shuffle } from '../../src/hdf5/filters/formats/shuffle.ts';
import { loadKernels } from '../../src/hdf5/filters/kernels/load.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { canEncode, filterName, pipelineFor } from '../../src/hdf5/filters/pipeline.ts';
import { fixture } from '../support/tools.ts';
import { checkVector, noise, read, same, seeded, signals, typeOf, write } from './support.ts';

test.each([
  ['Node', nodeCodecs],
  ['browser', browserCodecs],
])('the %s codecs read what h5py stored', async (_, codecs) => {
  const vectors = JSON.parse(readFileSync(fixture('filters', 'vectors.json'), 'utf8'));
  expect(vectors.length).toBeGreaterThan(100);
  for (const vector of vectors) await checkVector(vector, codecs);
});

test('pipelines name their filters, and refuse what they cannot do', () => {
  expect([1, 32015, 999].map((id) => filterName(id, 'own'))).toEqual(['gzip', 'zstd', 'own']);
  expect(filterName(999, '')).toBe('filter 999');
  const listed = (...ids) => ids.map((id) => ({ id, name: '', parameters: [] }));
  expect([listed(6, 2), listed(2, 6), listed(32008), listed(305)].map(canEncode)).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(pipelineFor({ chunks: [1], scaleoffset: 0 }, BOOL)).toEqual([]);
  for (const [options, code] of [
    [{ compression: 'gzip', level: 10 }, 'INVALID_ARGUMENT'],
    [{ scaleoffset: -1 }, 'INVALID_ARGUMENT'],
  ]) {
    const attempt = () => pipelineFor({ chunks: [1], ...options }, UINT8);
    expect(attempt).toThrow(expect.objectContaining({ code }));
  }
});

test('shuffle follows its definition for every size, length and alignment', () => {
  for (let size = 1; size <= 17; size++) {
    for (const length of [0, size, 31 * size, 32 * size, 1001, 1002, 1003]) {
      const bytes = noise(length + 1).subarray(1);
      const count = Math.floor(length / size);
      const expected = bytes.map((byte, i) =>
        i < count * size ? bytes[(i % count) * size + Math.floor(i / count)] : byte,
      );
      const step = { parameters: [size], scratch: (n) => new Uint8Array(n + 3).subarray(3) };
      expect(same(shuffle.encode(bytes, step), expected)).toBe(true);
      expect(same(shuffle.decode(expected, step), bytes)).toBe(true);
    }
  }
});

test('the checksums follow their definitions, also where their sums are largest', () => {
  for (const length of [0, 1, 2, 3, 7, 8, 401, 2049, 70_003]) {
    for (const bytes of [noise(length), new Uint8Array(length), new Uint8Array(length).fill(255)]) {
      expect(adler32Of(bytes)).toBe(deflateSync(bytes).subarray(-4).readUInt32BE());
      let [low, high] = [0, 0];
      for (let i = 0; i < length; i += 2) {
        low += bytes[i] * 256 + (bytes[i + 1] ?? 0);
        high += low;
      }
      const reduce = (sum) => sum && ((sum - 1) % 65535) + 1;
      expect(fletcher32Of(bytes)).toBe(reduce(high) * 65536 + reduce(low));
    }
  }
});

test('lzf keeps repeats of every period and length, and skips noise', async () => {
  for (const period of [1, 2, 3, 4, 5, 7, 8, 9, 263, 8191, 8192, 8193]) {
    for (const extra of [0, 3, 4, 8, 9, 10, 263, 264, 265, 20_000]) {
      const unit = noise(period);
      const data = new Uint8Array(period + extra).map((_, i) => unit[i % period]);
      const shape = [data.length];
      const file = await write({ type: UINT8, shape, data }, { chunks: shape, compression: 'lzf' });
      expect(same(await read(file), data)).toBe(true);
      if (extra === 0) expect(file.stored[0].filterMask).toBe(1);
      if (extra === 20_000 && period < 8000) expect(file.bytes.length).toBeLessThan(1000);
    }
  }
});

describe('gzip', async () => {
  const { workspace } = await loadKernels(nodeCodecs);
  const chooseStrategy = (bytes) => workspace.inspect('chooseStrategy', bytes);
  const shape = [65_536];
  const arrays = signals(shape[0]);
  const planesOf = (data) =>
    shuffle.encode(byteRange(data), { parameters: [4], scratch: (n) => new Uint8Array(n) });
  const stream = async (data, options, codecs) => {
    const chunking = { chunks: shape, shuffle: true, compression: 'gzip', ...options };
    return (await write({ type: floatType(4), shape, data }, chunking, { codecs })).bytes;
  };

  test('the signals call for every strategy', () => {
    const chosen = Object.values(arrays).flatMap((data) => {
      const planes = planesOf(data);
      return [0, 1, 2, 3].map((i) => chooseStrategy(planes.subarray(i << 16, (i + 1) << 16)));
    });
    expect(new Set(chosen).size).toBe(6);
  });

  test.each(Object.keys(arrays))(
    '%s gives a zlib stream no larger than a plain one',
    async (name) => {
      const planes = planesOf(arrays[name]);
      for (const level of [0, 1, 4, 9]) {
        const bytes = await stream(arrays[name], { level });
        expect(same(inflateSync(bytes), planes)).toBe(true);
        expect(bytes.length).toBeLessThan(1.01 * deflateSync(planes, { level }).length);
        expect(same(await stream(arrays[name], { level }), bytes)).toBe(true);
      }
      expect(same(inflateSync(await stream(arrays[name], {}, browserCodecs)), planes)).toBe(true);
    },
  );

  test('text is searched for matches', () => {
    expect(chooseStrategy(readFileSync(fixture('filters', 'generate.py')))).toBe(0);
  });
});

describe('scaleoffset', () => {
  const roundTrip = async (dtype, data, scaleoffset, chunk = data.length) => {
    const values = { type: typeOf(dtype), shape: [data.length], data };
    const file = await write(values, { chunks: [chunk], scaleoffset });
    return { bits: file.bytes[0], back: new data.constructor((await read(file)).buffer) };
  };

  test.each([
    ['<i4', Int32Array.of(5, 1000, -1000, 0), 3, 11],
    ['|i1', Int8Array.of(-128, 127, 0), 0, 8],
    ['<u2', Uint16Array.of(1, 2), 9, 9],
    ['<u4', Uint32Array.of(2 ** 32 - 1, 2 ** 32 - 2), 0, 2],
    ['<i8', BigInt64Array.of(-(2n ** 61n), 2n ** 61n, 0n, -1n), 1, 63],
    ['<u8', BigUint64Array.of(2n ** 64n - 1n, 2n ** 64n - 2n ** 40n), 0, 41],
  ])('%s is exact, with as many bits as it needs', async (dtype, data, asked, bits) => {
    expect(await roundTrip(dtype, data, asked)).toEqual({ bits, back: data });
  });

  test('padding does not widen the codes', async () => {
    const integers = Int32Array.of(1e9, 1e9 + 2);
    expect(await roundTrip('<i4', integers, 0, 50)).toEqual({ bits: 2, back: integers });
    const floats = Float64Array.of(1e9, 1e9 + 2);
    expect(await roundTrip('<f8', floats, 0, 50)).toEqual({ bits: 2, back: floats });
  });

  test.each([Number.NaN, Infinity, -Infinity, 1e30, -2e6])(
    'floats beside %d are exact',
    async (odd) => {
      const data = Float32Array.of(0.123456, odd, 7.654321);
      expect(await roundTrip('<f4', data, 2)).toEqual({ bits: 32, back: data });
    },
  );

  test('floats keep their digits, however often they are written again', async () => {
    const random = seeded(2);
    const original = new Float64Array(60).map((_, i) => 3 - i * random());
    let kept = new Float64Array(0);
    for (const value of original)
      kept = (await roundTrip('<f8', Float64Array.of(...kept, value), 2)).back;
    const errors = kept.map((value, i) => Math.abs(value - original[i]));
    expect(Math.max(...errors)).toBeLessThan(0.005001);
    expect(Math.max(...errors)).toBeGreaterThan(0.001);
  });
});
