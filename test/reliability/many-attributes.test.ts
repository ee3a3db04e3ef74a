// Small files whose one object header would make a reader do its work again for each attribute.
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { load } from '../../src/index.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { bytesSource } from '../../src/storage/bytes.ts';
import { attr, group, INT32, idAt, open, ramp, textAttr, write } from '../direct/support.ts';
import { withHeader } from './forged.ts';

const [ATTRIBUTE, ATTRIBUTE_INFO] = [0x0c, 0x15];
const numbers = (name, length) => attr(name, INT32, [length], ramp(length));

/** The messages of a version 2 header, each with its prefix. */
function messagesIn(bytes) {
  const messages = [];
  for (let at = 0; at < bytes.length; at += messages.at(-1).length)
    messages.push(bytes.subarray(at, at + 4 + bytes.readUInt16LE(at + 1)));
  return messages;
}

/** Puts `content` in the place of a longer message, and a NIL message after it. */
function replace(message, content) {
  message.fill(0).set(content);
  message.writeUInt16LE(message.length - content.length - 4, content.length + 1);
}

test('a header is read once, however many shared messages point at it', async () => {
  const room = [numbers('b', 10_000), numbers('c', 10_000)];
  const sound = await write(group({ g: group({}, [numbers('a', 1), ...room]) }));
  const id = await idAt(await open(sound), 'g');
  const shared = Buffer.of(ATTRIBUTE, 10, 0, 2, 2, 2, 0, 0, 0, 0, 0, 0, 0, 0);
  shared.writeUInt32LE(id, 6);
  const bytes = await withHeader(sound, ['g'], (header) => {
    for (const message of messagesIn(header).filter(({ length }) => length > 40_000))
      replace(message, Buffer.alloc(2500 * shared.length, shared));
  });
  // Each reading of the header counts its 80 kB.
  const job = new Job({ limits: { bytes: 4 * bytes.length } });
  const { attrs } = await (await open(bytes)).header(id, job);
  expect(attrs.map(({ name }) => name)).toEqual(Array(5001).fill('a'));
});

test('a header that lists its dense attributes twice is damage', async () => {
  const links = { ['name'.repeat(10)]: group() };
  const sound = await write(group({ g: group(links, [numbers('large', 20_000)]) }));
  const bytes = await withHeader(sound, ['g'], (header) => {
    const messages = messagesIn(header);
    const info = messages.find(([type]) => type === ATTRIBUTE_INFO);
    const link = messages.find((message) => message.includes('namename'));
    replace(link, info);
  });
  await expect(load(bytes)).rejects.toThrow('an object has two lists of attributes');
});

test.each([
  [100, 100],
  [4096, 16],
])('of %i attributes that fail, h5wasm tries %i', async (length, tried) => {
  const texts = Array.from({ length }, (_, i) => textAttr(`a${i}`, 'x'));
  const bytes = Buffer.from(await write(group({}, texts)));
  while (bytes.includes('GCOL')) bytes[bytes.indexOf('GCOL')] = 0;
  const reader = await (await nodeRuntime.wasmEngine()).open(bytesSource(bytes), {}, new Job());
  const { attrs } = await reader.header(reader.rootId, new Job());
  await reader.close();
  expect(attrs.map(({ error }) => error.code)).toEqual(Array(length).fill('DAMAGED'));
  expect(attrs.filter(({ error }) => !/not tried/.test(error.message))).toHaveLength(tried);
});
