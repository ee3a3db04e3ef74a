import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { openSink, openSource } from '../../src/storage/node/resolve.ts';

export const MiB = 2 ** 20;

/** Bytes that depend on their offset, so that any misplaced piece shows. */
export function pattern(length, seed = 1, offset = 0) {
  const bytes = Buffer.alloc(length);
  for (let i = 0; i < length; i++) bytes[i] = Math.imul(offset + i + seed * 977, 0x9e3779b1) >>> 24;
  return bytes;
}

/** `toEqual` takes seconds on megabytes. */
export function expectBytes(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expect(Buffer.compare(actual, expected)).toBe(0);
}

export const failure = (code, message = /./) => ({
  name: 'HickleError',
  code,
  message: expect.stringMatching(message),
});

export const fails = (promise, code, message?) =>
  expect(promise).rejects.toMatchObject(failure(code, message));

export const systemError = (code) => Object.assign(new Error(`${code}: injected`), { code });

/** A path in a new, empty folder. */
export const freshPath = (root, name = 'run.h5') => join(mkdtempSync(join(root, 'case-')), name);

export async function readRange(source, offset, length) {
  const into = Buffer.alloc(length);
  await source.read(offset, into);
  return into;
}

export async function readAll(input, options = {}, open = openSource) {
  const source = await open(input, options, new Job(options));
  try {
    return await readRange(source, 0, source.size);
  } finally {
    await source.close?.();
  }
}

/** Writes as an engine does: a blank head, the rest in pieces, then the real head. */
export async function save(output, bytes, options = {}, open = openSink) {
  const sink = await open(output, { mode: 'w', ...options }, new Job(options));
  const head = bytes.subarray(0, 96);
  try {
    await sink.write([new Uint8Array(head.length)]);
    for (let at = head.length; at < bytes.length; at += 3 * MiB) {
      await sink.write([bytes.subarray(at, at + 7), bytes.subarray(at + 7, at + 3 * MiB)]);
    }
    await sink.finish(head);
  } catch (error) {
    await sink.abort();
    throw error;
  }
}
