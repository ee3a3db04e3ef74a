import { getEventListeners } from 'node:events';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { PassThrough } from 'node:stream';
import { runInNewContext } from 'node:vm';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { Job } from '../../src/common/job.ts';
import * as browser from '../../src/storage/browser-resolve.ts';
import { BytesSink } from '../../src/storage/bytes.ts';
import * as node from '../../src/storage/node/resolve.ts';
import { scratchFolder } from '../support/tools.ts';
import {
  expectBytes,
  fails,
  freshPath,
  MiB,
  pattern,
  readAll,
  readRange,
  save,
} from './helpers.ts';

const root = scratchFolder();
const DATA = pattern(5 * MiB);
const own = (bytes) => ({
  size: bytes.length,
  read: async (offset, into) => into.set(bytes.subarray(offset, offset + into.length)),
});

describe.each([
  ['Node', node],
  ['a browser', browser],
])('in %s', (_, { openSource, openSink }) => {
  const read = (input, options = {}) => readAll(input, options, openSource);

  test('bytes are read from any view, buffer or realm', async () => {
    const { buffer } = Uint8Array.of(0, 1, 2, 3, 4, 5, 6, 7);
    for (const view of [new Uint16Array(buffer, 2, 2), new DataView(buffer, 2, 4)]) {
      expect([...(await read(view))]).toEqual([2, 3, 4, 5]);
    }
    expect(await read(buffer)).toHaveLength(8);
    expect(await read(new SharedArrayBuffer(3))).toHaveLength(3);
    expect([...(await read(runInNewContext('Uint8Array.of(4, 2).buffer')))]).toEqual([4, 2]);
    await fails(readRange(await openSource(buffer, {}, new Job()), 7, 2), 'TRUNCATED');
  });

  test.each([
    ['Blob', (bytes) => new Blob([bytes])],
    ['source of your own', own],
  ])('a %s is read in part, whole and as a local copy', async (_, wrap) => {
    expectBytes(await read(wrap(pattern(99))), pattern(99));
    const source = await openSource(wrap(DATA), {}, new Job());
    expectBytes(await readRange(source, MiB - 4, 9), DATA.subarray(MiB - 4, MiB + 5));
    const into = Buffer.alloc(DATA.length);
    (await source.toLocal()).readSync(0, into);
    expectBytes(into, DATA);
  });

  test('a source of your own is left open, and its faults are named', async () => {
    const close = vi.fn();
    await read({ ...own(pattern(9)), close });
    expect(close).not.toHaveBeenCalled();
    await fails(read({ size: 9, read: () => Promise.reject(new Error('gone')) }), 'IO', /gone/);
    await fails(read({ size: 9, read: () => pattern(9) }), 'INVALID_ARGUMENT', /must fill/);
    await fails(read({ size: 9, read: () => ({ bytesRead: 4 }) }), 'INVALID_ARGUMENT', /must fill/);
    await fails(read({ size: -1, read() {} }), 'INVALID_ARGUMENT', /size/);
  });

  test('gzip is expanded, and refused when cut, damaged or too large', async () => {
    const packed = gzipSync(DATA);
    expectBytes(await read(packed), DATA);
    expectBytes(await read(own(packed)), DATA);
    await fails(read(packed.subarray(0, -20)), 'TRUNCATED', /gzip/);
    await fails(read(packed.with(-6, packed.at(-6) ^ 1)), 'DAMAGED', /gzip/);
    await fails(read(packed, { limits: { bytes: MiB } }), 'LIMIT_EXCEEDED', /limits\.bytes/);
  });

  test('a stream gets chunks that it may transfer, and is closed', async () => {
    const chunks = [];
    const close = vi.fn();
    const write = (chunk) => chunks.push(structuredClone(chunk, { transfer: [chunk.buffer] }));
    await save(new WritableStream({ write, close }), DATA, {}, openSink);
    expectBytes(Buffer.concat(chunks), pattern(5 * MiB));
    expect([DATA.length, close.mock.calls.length]).toEqual([5 * MiB, 1]);
  });

  test('a stream that fails, stalls or is locked ends the dump', async () => {
    const to = (stream, options = {}) => save(stream, DATA, options, openSink);
    await fails(to(new WritableStream({ write: () => Promise.reject('full') })), 'IO', /full/);
    const controller = new AbortController();
    const stalled = new WritableStream({ write: () => new Promise(() => controller.abort()) });
    await fails(to(stalled, { signal: controller.signal }), 'ABORTED');
    const locked = new WritableStream();
    locked.getWriter();
    await fails(to(locked), 'INVALID_ARGUMENT', /locked/);
  });

  test('a dump that is called off aborts its stream', async () => {
    const [write, abort] = [vi.fn(), vi.fn()];
    const sink = await openSink(new WritableStream({ write, abort }), { mode: 'w' }, new Job());
    await sink.write([DATA]);
    await sink.abort();
    await expect.poll(() => abort.mock.calls).toHaveLength(1);
    expect(write).not.toHaveBeenCalled();
  });

  test.each([undefined, null, 7, {}, [1], '', new Map()])('%o is refused', async (value) => {
    await fails(read(value), 'INVALID_ARGUMENT');
    await fails(save(value, DATA, {}, openSink), 'INVALID_ARGUMENT');
  });
});

describe("a browser's file handle", () => {
  // As a browser does, it swaps the content in only when the stream is closed.
  function fileHandle(name) {
    let content = Buffer.alloc(0);
    const createWritable = async () => {
      const draft = Buffer.alloc(DATA.length);
      let [at, size] = [0, 0];
      return {
        async write(chunk) {
          draft.set(chunk, at);
          at += chunk.length;
          size = Math.max(size, at);
        },
        async seek(position) {
          at = position;
        },
        async close() {
          content = draft.subarray(0, size);
        },
        async abort() {},
      };
    };
    return { name, createWritable, getFile: async () => new File([content], name) };
  }

  test.each(['run.h5', 'run.h5.gz'])('named %s is written, read and spared', async (name) => {
    const handle = fileHandle(name);
    await save(handle, DATA, { mode: 'x' }, browser.openSink);
    expect((await handle.getFile()).size < DATA.length).toBe(name.endsWith('.gz'));
    await fails(save(handle, pattern(9), { mode: 'x' }, browser.openSink), 'ALREADY_EXISTS');
    expectBytes(await readAll(handle, {}, browser.openSource), DATA);
  });

  test('without permission says so', async () => {
    const createWritable = () => Promise.reject(new DOMException('no', 'NotAllowedError'));
    const handle = { name: 'run.h5', createWritable };
    await fails(save(handle, DATA, {}, browser.openSink), 'PERMISSION_DENIED', /requestPermission/);
  });
});

test('BytesSink lays the head over a copy that spans its buffer', async () => {
  const sink = new BytesSink();
  const parts = [Uint8Array.of(1, 2), Uint8Array.of(3, 4, 5)];
  await sink.write(parts);
  await sink.finish(Uint8Array.of(9, 9, 9));
  expect([...new Uint8Array(sink.bytes.buffer)]).toEqual([9, 9, 9, 4, 5]);
  expect(parts.join()).toBe('1,2,3,4,5');
});

test.each([300, 20 * MiB])('a .gz name holds %i bytes that zlib accepts', async (size) => {
  const path = freshPath(root, 'run.h5.gz');
  const content = pattern(size);
  await save(path, content);
  expectBytes(gunzipSync(fs.readFileSync(path)), content);
  expectBytes(await readAll(path), content);
  expect(fs.readdirSync(dirname(path))).toEqual(['run.h5.gz']);
});

test('gzip in several members is read as one file', async () => {
  const packed = Buffer.concat([gzipSync('ab'), gzipSync('cd')]);
  expect(String(await readAll(packed))).toBe('abcd');
});

test.each([
  [Promise.resolve(), /await missing/],
  [new PassThrough(), /stream\/consumers/],
  ['gs://bucket/key', /"gs:" URLs are not supported/],
  ['s3://bucket', /s3:\/\/bucket\/key/],
  ['file://host/run.h5', /not a local file/],
  ['http://', /not valid/],
  ['a\0b', /NUL/],
])('the input %o is refused with advice', async (input, advice) => {
  await fails(readAll(input), 'INVALID_ARGUMENT', advice);
});

test.each([
  ['s3://bucket/key', /S3 object can only be replaced whole/],
  ['http://127.0.0.1/run.h5', /can only be read/],
  ['run.h5.gz', /gzipped/],
  [new WritableStream(), /stream/],
  [new Uint8Array(), /path of a local file/],
])("mode 'a' refuses %o with the reason", (output, reason) => {
  expect(() => node.localPathOf(output)).toThrow(reason);
});

test('many reads of a source of your own share one listener on the signal', async () => {
  const controller = new AbortController();
  let started = 0;
  const read = (offset) => offset > 0 && new Promise(() => started++);
  const source = await node.openSource({ size: 2 ** 30, read }, {}, new Job(controller));
  const reads = Array.from({ length: 20 }, (_, i) => readRange(source, (i + 1) * 2 ** 20, 9));
  await expect.poll(() => started).toBe(20);
  expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
  controller.abort();
  await Promise.all(reads.map((reading) => fails(reading, 'ABORTED')));
});
