import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { HickleError } from '../../src/common/errors.ts';
import { Job } from '../../src/common/job.ts';
import { readContiguous } from '../../src/hdf5/chunks/contiguous.ts';
import { UINT8 } from '../../src/hdf5/datatype.ts';
import { browserCodecs } from '../../src/hdf5/filters/browser-codecs.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { pipelineFor } from '../../src/hdf5/filters/pipeline.ts';
import {
  damaged,
  layOut,
  noise,
  read,
  same,
  seeded,
  sourceOf,
  typeOf,
  whole,
  write,
} from './support.ts';

const values = { type: typeOf('<i4'), shape: [50], data: Int32Array.from(noise(50, 1, 9)) };

/** A dataset of `length` bytes whose one chunk is stored as `bytes`. */
function forged(options, bytes, length, chunk = length) {
  const filters = pipelineFor({ chunks: [chunk], ...options }, UINT8);
  const layout = { type: UINT8, shape: [length], chunks: [chunk], filters };
  return layOut(layout, [{ index: [0], filterMask: 0, bytes }]);
}

test.each([undefined, 'gzip', 'lzf'])(
  'fletcher32 after %s sees every flipped bit',
  async (compression) => {
    const file = await write(values, {
      chunks: [50],
      compression,
      shuffle: true,
      fletcher32: true,
    });
    for (let bit = 0; bit < 8 * file.bytes.length; bit++) {
      const bytes = file.bytes.slice();
      bytes[bit >> 3] ^= 1 << (bit & 7);
      await expect(read({ ...file, bytes })).rejects.toEqual(damaged);
    }
  },
);

test.each([
  ['Node', nodeCodecs],
  ['browser', browserCodecs],
])('the %s codecs refuse a gzip chunk that is long, short, cut or changed', async (_, codecs) => {
  for (const length of [1000, 100_000]) {
    const good = deflateSync(new Uint8Array(length));
    const changed = good.map((byte, i) => (i === good.length - 1 ? byte ^ 1 : byte));
    const sized = [1, -1, 999 * length].map((more) =>
      deflateSync(new Uint8Array(Math.min(length + more, 1e7))),
    );
    const attempt = (bytes) => read(forged({ compression: 'gzip' }, bytes, length), { codecs });
    expect(await attempt(good)).toHaveLength(length);
    for (const bytes of [...sized, good.subarray(0, -1), changed, new Uint8Array(0)]) {
      await expect(attempt(bytes)).rejects.toEqual(damaged);
    }
    await expect(codecs.inflate(sized[2], length)).rejects.toThrow();
  }
});

test.each([
  ['a match before the start', [0, 7, 0x20, 1]],
  ['a match past the end', [0, 7, 0xe0, 255, 0]],
  ['a cut match', [0, 7, 0x20]],
  ['cut literals', [3, 7, 7]],
  ['too few bytes', [0, 7]],
])('lzf refuses %s', async (_, bytes) => {
  await expect(read(forged({ compression: 'lzf' }, Uint8Array.from(bytes), 4))).rejects.toEqual(
    damaged,
  );
});

test('huge claims are refused before anything is read', async () => {
  const bytes = deflateSync(new Uint8Array(10));
  const source = sourceOf(bytes);
  const attempt = (chunk) => {
    const job = new Job({ limits: { bytes: 2 ** 20 } });
    return read(forged({ compression: 'gzip' }, bytes, 10, chunk), { source, job });
  };
  await expect(attempt(2 ** 31)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(attempt(2 ** 40)).rejects.toEqual(damaged);
  const plain = readContiguous(
    { type: UINT8, shape: [2 ** 40] },
    whole([2 ** 40]),
    0,
    source,
    new Job(),
  );
  await expect(plain).rejects.toEqual(damaged);
  expect(source.reads).toEqual([]);
});

test('padding counts against the limit on decoded bytes', async () => {
  const thin = { type: UINT8, shape: [8, 1], data: noise(8) };
  const file = await write(thin, { chunks: [1, 2 ** 19], compression: 'lzf' });
  expect(same(await read(file), thin.data)).toBe(true);
  const job = new Job({ limits: { bytes: 2 ** 20 } });
  await expect(read(file, { job })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('chunks that overlap, repeat or lie outside the file are damage', async () => {
  const file = await write(values, { chunks: [25] });
  const [first, second] = file.stored;
  for (const change of [{ address: 99 }, { address: 101 }, { index: [0] }, { size: 99 }]) {
    const stored = [first, { ...second, ...change }];
    await expect(read({ ...file, stored })).rejects.toEqual(damaged);
  }
});

test('mutated bytes, parameters and masks give an error of ours or a result of the right size', async () => {
  const random = seeded(3);
  const below = (n) => Math.floor(random() * n);
  const odd = () => [0, 1, 2, 3, 8, 64, 2 ** 31, 2 ** 32 - 1][below(8)];
  const files = [];
  for (const compression of [undefined, 'gzip', 'lzf']) {
    for (const scaleoffset of [undefined, 2]) {
      const chunking = { chunks: [50], compression, scaleoffset, shuffle: !scaleoffset };
      const floats = { ...values, type: typeOf('<f8'), data: Float64Array.from(values.data) };
      files.push(await write(values, chunking), await write(floats, chunking));
    }
  }
  let refused = 0;
  for (let round = 0; round < 6000; round++) {
    const file = structuredClone(files[round % files.length]);
    const { filters, type } = file.layout;
    const { parameters } = filters[below(filters.length)];
    [
      () => file.bytes.fill(below(256), below(file.bytes.length)),
      () => file.bytes.set([below(256)], below(file.bytes.length)),
      () => file.bytes.set([below(70)]),
      () => Object.assign(file.stored[0], { size: below(file.bytes.length) }),
      () => Object.assign(file.stored[0], { filterMask: odd() }),
      () => parameters.splice(below(Math.min(parameters.length, 10)), 1, odd()),
      () => parameters.pop(),
      () => filters.push(filters[0]),
    ][below(8)]();
    const outcome = await read(file).catch((error) => error);
    if (outcome instanceof HickleError && outcome.code === 'DAMAGED') refused++;
    else expect(outcome.byteLength, String(outcome)).toBe(50 * type.size);
  }
  expect(refused).toBeGreaterThan(2000);
});
