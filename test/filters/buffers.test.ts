import { setImmediate } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { concatBytes } from '../../src/common/bytes.ts';
import { Job } from '../../src/common/job.ts';
import { boxOf, copyBox, copyInTurns } from '../../src/hdf5/chunks/box.ts';
import { UINT8 } from '../../src/hdf5/datatype.ts';
import { writeFile } from '../../src/hdf5/direct/write/writer.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { BytesSink } from '../../src/storage/bytes.ts';
import { decodeNumbers } from '../../src/values/decode-numbers.ts';
import { dataset, group } from '../wasm/support.ts';
import { noise, read, same, typeOf, write } from './support.ts';

const shape = [3500, 4096];
const data = new Uint8Array(Buffer.alloc(shape[0] * shape[1], noise(100_003)));

afterEach(() => vi.unstubAllGlobals());

test.each([[[64, 4096]], [[700, 500]], [[3500, 100]]])(
  'pages that other threads touch late never spoil chunks of %j',
  async (chunks) => {
    let touched = 0;
    const file = await write({ type: UINT8, shape, data }, { chunks, fletcher32: true });
    const source = {
      path: 'file.h5',
      size: file.bytes.length,
      readSync: (at, into) => into.set(file.bytes.subarray(at, at + into.length)),
      async read(at, into) {
        const isTouch = into.buffer.byteLength === data.length;
        for (let turns = isTouch ? touched++ % 4 : -1; turns >= 0; turns--) await setImmediate();
        source.readSync(at, into);
      },
    };
    const codecs = { ...nodeCodecs, cores: 3 };
    expect(same(await read(file, { codecs, source }), data)).toBe(true);
    expect(touched).toBeGreaterThan(1);
    // Where a chunk is missing, the result must keep its zeros.
    touched = 0;
    await read({ ...file, stored: file.stored.slice(1) }, { codecs, source });
    expect(touched).toBe(0);
  },
);

test('a sink that copies gets the same file through a few buffers', async () => {
  const chunking = { chunks: [64, 4096], compression: 'lz4' };
  const root = group({ x: dataset(UINT8, shape, data, { chunking }) });
  const keeping = new BytesSink();
  await writeFile(root, keeping, {}, nodeCodecs, new Job());
  const buffers = new Set();
  const copied = [];
  const copying = {
    copies: true,
    async write(parts) {
      await setImmediate();
      for (const { buffer } of parts) buffers.add(buffer);
      copied.push(concatBytes(parts));
    },
    finish: async (head) => copied[0].set(head),
  };
  // Each worker has buffers of its own, and their number follows the machine and earlier work.
  await writeFile(root, copying, {}, { ...nodeCodecs, cores: 1 }, new Job());
  expect(same(concatBytes(copied), keeping.bytes)).toBe(true);
  expect(buffers.size).toBeLessThan(35);
});

test.each([
  ['one run', 3e6, []],
  ['long rows', 1.5e6, [{ count: 2, from: 1.6e6, to: 1.5e6 }]],
  [
    'short rows',
    999,
    [
      { count: 2, from: 4e6, to: 1.5e6 },
      { count: 1500, from: 2000, to: 1000 },
    ],
  ],
])('a copy of %s in turns is the same copy', async (_, run, axes) => {
  const box = boxOf(7, 3, run, axes);
  const [atOnce, inTurns] = [new Uint8Array(3.1e6), new Uint8Array(3.1e6)];
  copyBox(data, atOnce, box);
  await copyInTurns(data, inTurns, box);
  expect(same(inTurns, atOnce)).toBe(true);
});

test.each([2, 4, 8])(
  'big-endian numbers of %d bytes are swapped, with and without Buffer',
  (size) => {
    const bytes = noise(48);
    const expected = bytes.map((_, i) => bytes[i + size - 1 - 2 * (i % size)]);
    const swap = () => new Uint8Array(decodeNumbers(typeOf(`>u${size}`), bytes).buffer);
    const native = swap();
    vi.stubGlobal('Buffer', undefined);
    const plain = swap();
    vi.unstubAllGlobals();
    expect([native, plain, bytes]).toEqual([expected, expected, noise(48)]);
  },
);
