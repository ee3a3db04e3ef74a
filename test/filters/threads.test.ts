import { beforeEach, expect, test, vi } from 'vitest';
import { floatType } from '../../src/hdf5/datatype.ts';
import { signals } from './support.ts';

const shape = [16, 16_384];
const values = { type: floatType(4), shape, data: signals((shape[0] * shape[1]) >> 4).smooth };
values.data = new Float32Array(shape[0] * shape[1]).map((_, i) => values.data[i % 16_000]);
/** Each chunk would hold the event loop too long. */
const SLOW = { chunks: [1, 16_384], compression: 'zstd', level: 16, shuffle: true };

// The workers belong to a module, so each test gets its own copy of the modules.
beforeEach(() => vi.resetModules());

/** Codecs whose workers are watched, and changed by `meddle`. */
async function watched(meddle = (_message, _thread, _events) => {}) {
  const support = await import('./support.ts');
  const { nodeCodecs } = await import('../../src/hdf5/filters/node-codecs.ts');
  const seen = { answers: 0, busy: [] };
  const startThread = async (events) => {
    const onMessage = (message) => {
      if (message.kind === 'done') seen.answers++;
      events.onMessage(message);
    };
    const thread = await nodeCodecs.startThread({ ...events, onMessage });
    const number = seen.busy.push(true) - 1;
    return {
      ...thread,
      post(message, transfer) {
        meddle(message, thread, events);
        thread.post(message, transfer);
      },
      keepAlive(isBusy) {
        seen.busy[number] = isBusy;
        thread.keepAlive(isBusy);
      },
    };
  };
  // Without a core to spare, no worker is started.
  const alone = { ...nodeCodecs, cores: 0 };
  const expected = await support.write(values, SLOW, { codecs: alone });
  return { ...support, expected, seen, codecs: { ...nodeCodecs, cores: 2, startThread } };
}

test('workers write the bytes that one thread writes, and then let the process end', async () => {
  const { write, same, codecs, seen, expected } = await watched();
  expect(same((await write(values, SLOW, { codecs })).bytes, expected.bytes)).toBe(true);
  expect(seen).toEqual({ answers: 16, busy: [false, false] });
});

test("workers run libhdf5's filters on large chunks, and report damage", async () => {
  const { write, read, same, damaged, codecs, seen } = await watched();
  const data = new Float32Array(2 ** 19).map((_, i) => i >> 6);
  const large = { type: floatType(4), shape: [2, 2 ** 18], data };
  const file = await write(large, { chunks: [2, 150_000], compression: 'szip' }, { codecs });
  const back = await read(file, { codecs });
  expect([same(back, data), back.buffer.constructor, seen.answers]).toEqual([true, ArrayBuffer, 4]);
  file.bytes.set([1, 0, 0, 0]);
  await expect(read(file, { codecs })).rejects.toEqual(damaged);
  expect(new Set(seen.busy)).toEqual(new Set([false]));
});

test('the chunks of a worker that dies are done by the others', async () => {
  const { write, same, codecs, seen, expected } = await watched((message, thread) => {
    if (message.id === 2) thread.stop();
  });
  expect(same((await write(values, SLOW, { codecs })).bytes, expected.bytes)).toBe(true);
  expect(seen.answers).toBeLessThan(16);
});

test('where no worker starts, this thread does the work', async () => {
  const { write, same, codecs, expected } = await watched();
  const startThread = vi.fn(() => Promise.reject(new Error('not allowed')));
  for (let round = 0; round < 2; round++) {
    const file = await write(values, SLOW, { codecs: { ...codecs, startThread } });
    expect(same(file.bytes, expected.bytes)).toBe(true);
  }
  expect(startThread).toHaveBeenCalledTimes(2);
});
