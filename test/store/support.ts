import { afterEach, expect } from 'vitest';
import { dumps, open } from '../../src/index.ts';

const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((store) => store.close())));

/** A Store that is closed after the test. */
export async function openForTest(source, options = {}) {
  const store = await open(source, { onWarning: () => {}, ...options });
  opened.push(store);
  return store;
}

export const storeOf = async (value, options = {}) =>
  openForTest(await dumps(value, { onWarning: () => {}, ...options }), {
    loaders: options.loaders,
  });

/** A local source that counts the bytes read from it. */
export function counted(bytes) {
  const source = {
    size: bytes.length,
    bytesRead: 0,
    readSync(offset, into) {
      source.bytesRead += into.length;
      into.set(bytes.subarray(offset, offset + into.length));
    },
    read: async (offset, into) => source.readSync(offset, into),
  };
  return source;
}

/** The bytes that `work` reads from a counted source. */
export async function costOf(source, work) {
  const before = source.bytesRead;
  await work();
  return source.bytesRead - before;
}

export const range = (length) => Array.from({ length }, (_, index) => index);

export const failure = (code, text = '') => ({
  name: 'HickleError',
  code,
  message: expect.stringContaining(text),
});
