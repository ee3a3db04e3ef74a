import * as hickle from 'hickle-ts';
import zstd from 'hickle-ts/plugins/libH5Zzstd.so?url';
import { config, object } from 'zod';
import { VARIANTS } from './cases.ts';
import { assertSame } from './same.ts';

// Or zod's own object schemas would try eval once, which the page reports as a violation.
config({ jitless: true });

/** Saves and loads each case of a variant. Gives what went wrong, and the file in base64. */
async function runCases(label) {
  const results = [];
  for (const { name, value, options } of VARIANTS.find((variant) => variant.label === label)
    .cases) {
    const quiet = { onWarning: () => {} };
    try {
      const bytes = await hickle.dumps(value, { ...options, ...quiet });
      assertSame(await hickle.load(bytes, { engine: options.engine, ...quiet }), value);
      results.push({
        name,
        file: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')),
      });
    } catch (error) {
      results.push({ name, fault: String(error) });
    }
  }
  return results;
}

function inWorker(message) {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  worker.postMessage(message);
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = (event) => reject(new Error(event.message));
  }).finally(() => worker.terminate());
}

const failure = (promise) =>
  promise.then(
    () => 'no error',
    ({ code, message }) => `${code}: ${message}`,
  );

Object.assign(globalThis, { hickle, z: { object }, zstd, runCases, inWorker, failure });
