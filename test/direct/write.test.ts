import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { FLOAT64, OBJECT_REFERENCE, TEXT, UINT8 } from '../../src/hdf5/datatype.ts';
import { checksum } from '../../src/hdf5/direct/io/checksum.ts';
import { openSource } from '../../src/storage/node/resolve.ts';
import { everyKind } from './samples.ts';
import {
  attr,
  bytesOf,
  counting,
  dataset,
  engine,
  flatten,
  floats,
  group,
  INT32,
  idAt,
  open,
  ramp,
  read,
  remote,
  scalar,
  textAttr,
  write,
} from './support.ts';

test("the checksum gives lookup3's published values", () => {
  const of = (text) =>
    checksum(new DataView(new TextEncoder().encode(text).buffer), 0, text.length);
  expect(of('')).toBe(0xdeadbeef);
  expect(of('Four score and seven years ago')).toBe(0x17770551);
});

test('every kind of node comes back, with its sharing and cycles', async () => {
  const bytes = await write(everyKind());
  for (const source of [bytes, remote(bytes)]) {
    const root = await read(source);
    expect(flatten(root)).toEqual(flatten(everyKind()));
    const [shared, soft, dangling] = root.links.slice(-3);
    expect(soft.node).toBe(shared.node);
    expect(dangling.node).toMatchObject({ kind: 'unreadable', error: { code: 'NOT_FOUND' } });
  }
});

test('the same graph gives the same bytes, also after being read', async () => {
  const bytes = await write(everyKind());
  expect(Buffer.compare(await write(everyKind()), bytes)).toBe(0);
  expect(Buffer.compare(await write(await read(bytes)), bytes)).toBe(0);
});

test('a user block is kept, and moves no id', async () => {
  const root = group({ a: floats(600), b: counting([9], { chunks: [2], compression: 'gzip' }) });
  const bytes = await write(root, { userBlock: new Uint8Array(513).fill(7) });
  const reader = await open(bytes);
  expect(await reader.userBlock()).toEqual(new Uint8Array(1024).fill(7, 0, 513));
  expect(flatten(await read(bytes))).toEqual(flatten(root));
  expect(reader.rootId).toBe((await open(await write(root))).rootId);
});

test('references are followed only on request, also to a node that has no link', async () => {
  const bytes = await write(group({}, [attr('to', OBJECT_REFERENCE, [], [{ node: scalar(3) }])]));
  const reader = await open(bytes);
  const { attrs } = await reader.readTree(reader.rootId, { followReferences: false }, new Job());
  const [followed] = (await read(bytes)).attrs[0].data;
  expect(attrs[0].data).toEqual([{ id: followed.node.id }]);
  expect(followed.node.data[0]).toBe(3);
});

test('equal attributes and types are read as one object', async () => {
  const member = () => ({
    ...scalar(1),
    attrs: [textAttr('a', 'x'), attr('b', INT32, [], ramp(1))],
  });
  const [a, b] = (await read(await write(group({ a: member(), b: member() })))).links;
  expect(a.node.type).toBe(b.node.type);
  for (const i of [0, 1]) expect(a.node.attrs[i]).toBe(b.node.attrs[i]);
});

test('depth costs no stack', async () => {
  let root = group();
  for (let depth = 0; depth < 20_000; depth++) root = group({ inner: root });
  expect(flatten(await read(await write(root)))).toHaveLength(20_001);
});

test('arrays reach the sink in few writes with no copy, and come back in their own buffers', async () => {
  const root = group(Array.from({ length: 100 }, (_, i) => [`a${i}`, floats(4096)]));
  const writes = [];
  const sink = { write: async (parts) => writes.push(parts), finish: async () => {} };
  await engine.write(root, sink, {}, new Job());
  expect(writes).toHaveLength(1);
  const buffers = new Set(writes[0].map(({ buffer }) => buffer));
  expect(root.links.every(({ node }) => buffers.has(node.data.buffer))).toBe(true);
  const bytes = await write(root);
  const far = remote(bytes);
  // Opened as any slow source is, with the cache that reads ahead.
  const cached = await openSource(far, {}, new Job());
  for (const back of [await read(bytes), await read(cached)]) {
    expect(flatten(back)).toEqual(flatten(root));
    for (const { node } of back.links) expect(node.data.buffer.byteLength).toBe(4096 * 8);
  }
  expect(far.requests).toBeLessThan(6);
});

test.each([
  ['compact', [4, 3], undefined],
  ['contiguous', [4000, 3], undefined],
  ['chunked', [4000, 3], { chunks: [100, 2], shuffle: true }],
])('%s data can come from readRows', async (_, shape, chunking) => {
  const whole = counting(shape, chunking);
  const readRows = async (start, stop) => whole.data.slice(start * 3, stop * 3);
  const bytes = await write(group({ a: { ...whole, data: ramp(0), readRows } }));
  expect(Buffer.compare(bytes, await write(group({ a: whole })))).toBe(0);
});

test('progress ends at its total, and a signal aborts', async () => {
  const root = group({
    a: floats(5000),
    b: counting([5000], { chunks: [1000], compression: 'gzip' }),
  });
  const seen = [];
  const watched = () => new Job({ onProgress: (progress) => seen.push(progress) });
  const bytes = await write(root, {}, watched());
  expect(seen.splice(0).at(-1)).toEqual({ done: 60000, total: 60000 });
  await read(bytes, watched());
  expect(seen.at(-1)).toEqual({ done: 60000, total: 60000 });

  for (const call of [(job) => write(root, {}, job), (job) => read(bytes, job)]) {
    const controller = new AbortController();
    const job = new Job({ signal: controller.signal, onProgress: () => controller.abort() });
    await expect(call(job)).rejects.toMatchObject({ code: 'ABORTED' });
  }
});

test('a header describes a dataset, and slices work on every layout', async () => {
  const words = Array.from({ length: 600 }, (_, i) => `w${i}`);
  const reader = await open(
    await write(
      group({
        compact: counting([30, 4]),
        contiguous: counting([3000, 4]),
        chunked: counting([30, 4], { chunks: [4, 3], growable: true, fletcher32: true }),
        words: dataset(TEXT, [600], words),
      }),
    ),
  );
  const job = new Job();
  const rows = { start: 1, stop: 12, step: 10 };
  const sizes = { compact: 480, contiguous: 48000, chunked: 16 * 52 };
  for (const [name, size] of Object.entries(sizes)) {
    const id = await idAt(reader, name);
    const { shape, data } = await reader.readSlice(id, [rows, { start: 2, stop: 4, step: 1 }], job);
    expect([shape, bytesOf(data)]).toEqual([[2, 2], bytesOf(Int32Array.of(6, 7, 46, 47))]);
    expect(await reader.storedSize(id, job)).toBe(size);
  }
  const id = await idAt(reader, 'words');
  expect((await reader.readSlice(id, [rows], job)).data).toEqual(['w1', 'w11']);
  await expect(reader.readSlice(id, [{ ...rows, stop: 601 }], job)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
  });
  expect(await reader.header(await idAt(reader, 'chunked'), job)).toMatchObject({
    type: INT32,
    maxShape: [Infinity, 4],
    chunks: [4, 3],
    filters: [{ id: 3, name: 'fletcher32' }],
  });
});

/** A remote file that is never in memory: it reads from the parts that the writer gave. */
async function remoteOfParts(root) {
  const parts = [];
  const source = { size: 0, requests: 0, moved: 0 };
  const add = (bytes) => {
    parts.push([source.size, bytes]);
    source.size += bytes.length;
  };
  const sink = {
    write: async (all) => all.forEach(add),
    finish: async (head) => parts.push([0, head]),
  };
  await engine.write(root, sink, {}, new Job());
  source.read = async (offset, into) => {
    source.requests++;
    source.moved += into.length;
    for (const [start, bytes] of parts) {
      if (start >= offset + into.length || start + bytes.length <= offset) continue;
      const piece = bytes.subarray(Math.max(offset - start, 0), offset + into.length - start);
      into.set(piece, Math.max(start - offset, 0));
    }
  };
  return source;
}

test.each([
  ['contiguous', undefined],
  ['chunked', { chunks: [8, 8192] }],
])('one row of a remote %s array of 5 GiB takes few requests', async (_, chunking) => {
  const slab = new Uint8Array(2 ** 24);
  const marked = new Uint8Array(2 ** 24).fill(9);
  const rowCount = 5 * 2 ** 17;
  const readRows = async (start, stop) =>
    (stop === rowCount ? marked : slab).subarray(0, (stop - start) * 8192);
  const big = dataset(UINT8, [rowCount, 8192], ramp(0), { readRows, chunking });
  const others = Array.from({ length: 20_000 }, (_, i) => [`other${i}`, scalar(i)]);
  const source = await remoteOfParts(group({ data: group([...others, ['big', big]]) }));
  const reader = await open(source);
  const ranges = [rowCount, 8192].map((stop) => ({ start: 0, stop, step: 1 }));
  ranges[0].start = rowCount - 1;
  const { data } = await reader.readSlice(await idAt(reader, 'data', 'big'), ranges, new Job());
  expect(data).toEqual(marked.subarray(0, 8192));
  expect(source.requests).toBeLessThanOrEqual(12);
  expect(source.moved).toBeLessThan(1e6);
});

const twice = (count) =>
  Array.from({ length: count }, (_, i) => [`n${i % (count - 1)}`, scalar(i)]);

test.each([
  ['a name twice', group(twice(2)), 'INVALID_ARGUMENT'],
  ['a name twice in a large group', group(twice(50)), 'INVALID_ARGUMENT'],
  ['a slash', group({ 'a/b': scalar(1) }), 'INVALID_ARGUMENT'],
  ['an empty name', group({ '': scalar(1) }), 'INVALID_ARGUMENT'],
  ['NUL in the name of an attribute', group({}, [textAttr('a\0', '')]), 'INVALID_ARGUMENT'],
  ['too little data', group({ a: dataset(FLOAT64, [3], ramp(2)) }), 'INVALID_ARGUMENT'],
  [
    'region references',
    group({ a: dataset({ class: 'reference', size: 12, region: true }, [0], []) }),
    'UNSUPPORTED',
  ],
])('%s is refused', async (_, root, code) => {
  await expect(write(root)).rejects.toMatchObject({ code });
});
