import { constants, deflateSync, inflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { byteRange } from '../../src/common/bytes.ts';
import { adler32Of, fletcher32Of } from '../../src/hdf5/filters/formats/checksums.ts';
import { lzBound, lzf } from '../../src/hdf5/filters/formats/lzf.ts';
import { shuffle } from '../../src/hdf5/filters/formats/shuffle.ts';
import { loadKernels, startTranslated } from '../../src/hdf5/filters/kernels/load.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { noise, same, seeded, signals } from './support.ts';

const fresh = (length) => new Uint8Array(length);
/** A step without kernels, on which a filter runs its JavaScript. */
const plainStep = (parameters = []) => ({ parameters, scratch: fresh });
const repeated = (period, length) => {
  const unit = noise(period, period);
  return fresh(length).map((_, i) => unit[i % period]);
};
/** Bytes whose frequencies halve from one to the next, which makes the longest Huffman codes. */
const skewed = (length) => {
  const random = seeded(4);
  return fresh(length).map(() => -Math.log2(1 - random()));
};
const SAMPLES = [
  ...[0, 1, 3, 4, 5, 12, 13, 31, 32, 33, 3000].flatMap((n) => [noise(n), noise(n, 1, 3), fresh(n)]),
  ...[2, 3, 5, 7, 8, 15, 16, 17, 300].map((period) => repeated(period, 1000 + period)),
  ...[8191, 8192, 8193].map((period) => repeated(period, period + 700)),
  ...Object.values(signals(3000)).map((data) => shuffle.encode(byteRange(data), plainStep([4]))),
  skewed(40_000),
];
/** Matches from as far back as lz4 and blosclz reach, and further. */
const FAR = [65_535, 65_536].map((period) => {
  const bytes = fresh(period + 100);
  for (const at of [0, period]) bytes.set(noise(80), at);
  return bytes;
});

describe.each([
  ['WebAssembly', () => loadKernels(nodeCodecs), true],
  ['their translation to JavaScript', startTranslated, false],
])('the kernels in %s', async (_, load, isNative) => {
  const kernels = await load();
  const { workspace } = kernels;
  const run = (kernel, from, room, option?) => {
    const to = fresh(room);
    const length = workspace.run(kernel, from, to, option);
    expect(length).toBeLessThanOrEqual(room);
    return length < 0 ? undefined : to.subarray(0, length);
  };

  test('are what was asked for', () => expect(kernels.isNative).toBe(isNative));

  test('shuffle as the JavaScript does', () => {
    for (let size = 2; size <= 17; size++) {
      for (const length of [0, size - 1, size, 15 * size, 16 * size, 33 * size, 1001, 1003]) {
        const bytes = noise(length);
        const expected = shuffle.encode(bytes, plainStep([size]));
        expect(same(run('shuffle', bytes, length, size), expected)).toBe(true);
        expect(same(run('unshuffle', expected, length, size), bytes)).toBe(true);
      }
    }
  });

  test('unshuffle bits by the definition', () => {
    for (const size of [1, 2, 3, 4, 8, 12]) {
      for (const count of [8, 24, 64, 72, 136]) {
        const bytes = noise(count * size, count);
        const rows = fresh(bytes.length);
        for (let bit = 0; bit < 8 * size; bit++) {
          for (let i = 0; i < count; i++) {
            const value = (bytes[i * size + (bit >> 3)] >> (bit & 7)) & 1;
            rows[(bit * count + i) >> 3] |= value << (i & 7);
          }
        }
        expect(same(run('unshuffleBits', rows, rows.length, size), bytes)).toBe(true);
      }
    }
  });

  test('give the checksums of the JavaScript', () => {
    for (const bytes of [...SAMPLES, fresh(70_003).fill(255), fresh(2 * 65_535).fill(1)]) {
      expect(workspace.inspect('adler32', bytes)).toBe(adler32Of(bytes));
      expect(workspace.inspect('fletcher32', bytes)).toBe(fletcher32Of(bytes));
    }
  });

  test("write the JavaScript's lzf, byte for byte", () => {
    for (const bytes of SAMPLES) {
      const expected = lzf.encode(bytes, plainStep());
      const stream = run('compressLzf', bytes, lzBound(bytes.length));
      expect(expected ? same(stream, expected) : stream.length >= bytes.length).toBe(true);
    }
  });

  test.each(['Lzf', 'Lz4', 'Blosclz'])('expand their own %s, into exactly its room', (format) => {
    for (const bytes of [...SAMPLES, ...FAR]) {
      const stream = run(`compress${format}`, bytes, lzBound(bytes.length));
      expect(same(run(`expand${format}`, stream, bytes.length), bytes)).toBe(true);
      if (bytes.length > 0)
        expect(run(`expand${format}`, stream, bytes.length - 1)).toBeUndefined();
    }
  });

  test('deflate what zlib inflates, about as small as its Huffman codes', () => {
    for (const bytes of SAMPLES) {
      for (const [block, memLevel] of [
        [512, 3],
        [2 ** 15, 9],
      ]) {
        const blocks = run('deflateHuffman', bytes, bytes.length * 1.125 + 64, block);
        expect(same(inflateRawSync(Buffer.concat([blocks, Buffer.of(3, 0)])), bytes)).toBe(true);
        const theirs = deflateSync(bytes, { strategy: constants.Z_HUFFMAN_ONLY, memLevel });
        expect(blocks.length).toBeLessThan(1.02 * theirs.length + 16);
      }
    }
  });

  test('inflate what zlib writes', () => {
    const settings = [
      { level: 0 },
      { level: 6 },
      { strategy: constants.Z_FIXED },
      { strategy: constants.Z_HUFFMAN_ONLY, memLevel: 9 },
      { strategy: constants.Z_RLE, memLevel: 1 },
    ];
    for (const bytes of SAMPLES) {
      for (const options of settings) {
        const stream = deflateSync(bytes, options);
        expect(same(run('inflate', stream, bytes.length), bytes)).toBe(true);
        expect(run('inflate', stream.subarray(0, -1), bytes.length)).toBeUndefined();
        if (bytes.length > 0) expect(run('inflate', stream, bytes.length - 1)).toBeUndefined();
      }
    }
  });

  test.each(['expandLzf', 'expandLz4', 'expandBlosclz', 'expandSnappy', 'inflate'])(
    '%s keeps to its room on mutated input, and copies nothing from before it',
    (kernel) => {
      const random = seeded(7);
      const below = (n) => Math.floor(random() * n);
      const bytes = fresh(600).map((_, i) => (i % 90 < 60 ? i % 7 : below(20)));
      const compressor = { expandLzf: 'compressLzf', expandBlosclz: 'compressBlosclz' }[kernel];
      const good =
        kernel === 'inflate' ? deflateSync(bytes) : run(compressor ?? 'compressLz4', bytes, 700);
      workspace.clear();
      const area = workspace.allocate(4000);
      let refused = 0;
      for (let round = 0; round < 600; round++) {
        const stream = Uint8Array.from(good.subarray(0, good.length - below(2) * below(40)));
        for (let n = below(3); n >= 0; n--)
          stream[below(stream.length)] = [255, below(256)][below(2)];
        const [first, second] = [0xaa, 0x55].map((mark) => {
          area.fill(mark);
          const length = workspace.run(kernel, stream, area.subarray(1000, 1600));
          const isMarked = (part) => Buffer.alloc(part.length, mark).equals(part);
          if (!isMarked(area.subarray(0, 1000)) || !isMarked(area.subarray(1664))) {
            expect.unreachable(`round ${round} wrote outside`);
          }
          return area.slice(1000, 1000 + Math.max(length, 0));
        });
        if (!same(first, second)) expect.unreachable(`round ${round} read outside`);
        if (first.length !== 600) refused++;
      }
      expect(refused).toBeGreaterThan(200);
    },
  );
});
