import { expect, test } from 'vitest';
import { HickleError } from '../../src/common/errors.ts';
import { Job } from '../../src/common/job.ts';
import { OBJECT_REFERENCE, TEXT } from '../../src/hdf5/datatype.ts';
import { checksum } from '../../src/hdf5/direct/io/checksum.ts';
import { everyKind } from './samples.ts';
import {
  attr,
  counting,
  dataset,
  extend,
  fileOf,
  flatten,
  floats,
  group,
  idAt,
  open,
  ramp,
  read,
  scalar,
  seeded,
  textAttr,
  update,
  write,
} from './support.ts';

const outcome = (bytes, job) =>
  read(bytes, job).then(flatten, (error) => (error instanceof HickleError ? error.code : error));

test('with fletcher32, a flipped bit anywhere gives an error or the right value', async () => {
  const one = scalar(1);
  const many = () => group(Array.from({ length: 34 }, (_, i) => [`m${i}`, one]));
  const chunking = { chunks: [4], fletcher32: true, compression: 'lzf', growable: true };
  const file = await fileOf(
    group(
      {
        bulk: many(),
        changed: many(),
        log: counting([6], chunking),
        references: dataset(OBJECT_REFERENCE, [513], Array(513).fill({ node: one })),
        words: dataset(TEXT, [2], ['one', 'two']),
      },
      [textAttr('version', '5.0'), attr('unlinked', OBJECT_REFERENCE, [], [{ node: scalar(2) }])],
    ),
  );
  await update(file, ['changed'], { added: scalar(3) });
  await extend(file, ['log'], [1], ramp(1, 6));
  const { bytes } = file;
  const right = (await outcome(bytes)).join();
  const seen = new Set();
  for (let at = 0; at < bytes.length; at++) {
    // Every bit of the superblock, one of each other byte, and a sample of the long runs of zeros.
    if (at > 64 && at % 16 > 0 && bytes.subarray(at - 8, at + 8).every((byte) => !byte)) continue;
    for (const bit of at < 64 ? [0, 1, 2, 3, 4, 5, 6, 7] : [(at + (at >> 3)) % 8]) {
      bytes[at] ^= 1 << bit;
      const result = await outcome(bytes);
      bytes[at] ^= 1 << bit;
      if (Array.isArray(result)) seen.add(result.join() === right ? 'right' : `wrong at ${at}`);
      else seen.add(result);
    }
  }
  expect([...seen].sort()).toEqual(['DAMAGED', 'NOT_HDF5', 'right']);
});

test('a file that is cut short is TRUNCATED', async () => {
  const bytes = await write(everyKind());
  for (const length of [8, 9, 47, 48, 64, 1000, bytes.length - 1]) {
    expect(await outcome(bytes.subarray(0, length))).toBe('TRUNCATED');
  }
  for (const other of [new Uint8Array(0), new Uint8Array(5000)]) {
    expect(await outcome(other)).toBe('NOT_HDF5');
  }
});

/** Changes an object header and mends its checksum, as the author of a bad file would. */
function forge(bytes, id, change) {
  const copy = Buffer.from(bytes);
  const width = 1 << (copy[id + 5] & 3);
  const end = id + 6 + width + copy.readUIntLE(id + 6, width);
  change(copy.subarray(id + 6 + width, end));
  copy.writeUInt32LE(checksum(new DataView(copy.buffer, copy.byteOffset), id, end), end);
  return copy;
}

test('a huge claimed shape is refused before it is allocated', async () => {
  const bytes = await write(
    group({ a: counting([4], { chunks: [2], growable: true }), b: floats(600) }),
  );
  const reader = await open(bytes);
  const claim = (messages) => messages.writeBigUInt64LE(2n ** 50n, 8);
  expect(await outcome(forge(bytes, await idAt(reader, 'a'), claim))).toBe('LIMIT_EXCEEDED');
  expect(await outcome(forge(bytes, await idAt(reader, 'b'), claim))).toBe('DAMAGED');
});

test('the limits count nodes and bytes', async () => {
  const bytes = await write(group({ a: floats(600), b: floats(600) }));
  const within = (limits) => outcome(bytes, new Job({ limits }));
  expect(await within({ nodes: 3, bytes: 9600 })).toHaveLength(3);
  expect(await within({ nodes: 2 })).toBe('LIMIT_EXCEEDED');
  expect(await within({ bytes: 9599 })).toBe('LIMIT_EXCEEDED');
});

test('headers that are wrong under a right checksum fail only with our own errors', async () => {
  const kinds = everyKind();
  kinds.links.push({ name: 'chunked', node: counting([9, 2], { chunks: [2, 2], shuffle: true }) });
  const bytes = await write(kinds);
  const ids = (await read(bytes)).links.flatMap(({ node }) => node.id ?? []);
  const random = seeded(1);
  let refused = 0;
  for (let round = 0; round < 1500; round++) {
    const id = ids[random(ids.length)];
    const reader = await open(
      forge(bytes, id, (messages) => {
        messages[random(Math.min(messages.length, 200))] = [0, 1, 255, random(256)][random(4)];
      }),
    );
    const job = new Job({ limits: { bytes: 2 ** 24 } });
    const error = await reader.readTree(id, { followReferences: true }, job).then(
      (node) => node.error,
      (error) => error,
    );
    if (!error) continue;
    expect(error, error.stack).toBeInstanceOf(HickleError);
    refused++;
  }
  // The other changes hit data or names, or leave a byte as it was.
  expect(refused).toBeGreaterThan(400);
});
