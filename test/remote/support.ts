import { NDArray } from '../../src/index.ts';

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
