import { deepStrictEqual } from 'node:assert';
import { NDArray, open } from '../../src/index.ts';

/** Floats that hardly compress, and that depend only on their place. */
export function noise(start, length) {
  const data = new Float32Array(length);
  for (let i = 0; i < length; i++) {
    const mixed = Math.imul(start + i, 0x9e3779b1);
    data[i] = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) / 2 ** 31;
  }
  return data;
}

/** A checkpoint with a large matrix at `run/model/layers/1/weights`, among other values. */
export function checkpoint(rows, columns) {
  const weights = new NDArray(noise(0, rows * columns), [rows, columns]);
  const layers = [{ weights: noise(1, 100_000) }, { weights, bias: noise(2, columns) }];
  const history = Array.from({ length: 200 }, (_, epoch) => ({ epoch, note: `epoch ${epoch}` }));
  return { name: 'sweep', run: { model: { layers }, history }, tail: noise(3, 100_000) };
}

export const WEIGHTS = 'run/model/layers/1/weights';

/** The same `count` indices below `length` each time, in no order. */
export function scatteredIndices(length, count = 100) {
  let state = 1;
  return Array.from({ length: count }, () => {
    state = (state * 48_271) % 2_147_483_647;
    return state % length;
  });
}

/** 100 places of an axis, as a list and as a step. */
export function scatteredSelectors(length) {
  return [{ indices: scatteredIndices(length) }, [17, length, length / 100]];
}

/** Slices a file of `httpServer`, expects what its bytes give in memory, and tells the traffic. */
export async function servedSlice(file, location, selection) {
  const before = { sent: file.sent, requests: file.requests.length };
  const [local, remote] = [await open(file.content), await open(file.url)];
  try {
    const expected = await local.slice(location, selection);
    deepStrictEqual(await remote.slice(location, selection), expected);
    const { sent, requests } = file;
    return { sent: sent - before.sent, requests: requests.length - before.requests, expected };
  } finally {
    await Promise.all([local.close(), remote.close()]);
  }
}
