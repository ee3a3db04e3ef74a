// Hands one value to Node and to Python without HDF5, so that no tool under test has run before
// its first call. The value is JSON in `NAME.json`, with the bytes of its arrays in `NAME.bin`.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { NDArray } from 'hickle-ts';

interface ArrayEntry {
  readonly $array: 'float32' | 'float64';
  readonly shape: number[];
  readonly start: number;
  readonly count: number;
}

export function writeInput(value: unknown, name: string): void {
  let start = 0;
  writeFileSync(`${name}.bin`, '');
  // Not a replacer: JSON.stringify would first call `toJSON`, which lists every element.
  function describe(part: unknown): unknown {
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map(describe);
    if (!(part instanceof NDArray))
      return Object.fromEntries(Object.entries(part).map(([key, each]) => [key, describe(each)]));
    const data = part.data as Float64Array;
    appendFileSync(`${name}.bin`, new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    const entry = { $array: part.dtype, shape: part.shape, start, count: data.length };
    start += data.byteLength;
    return entry;
  }
  writeFileSync(`${name}.json`, JSON.stringify(describe(value)));
}

export function readInput(name: string): unknown {
  const text = readFileSync(`${name}.json`, 'utf8');
  if (!text.includes('"$array"')) return JSON.parse(text);
  // Node pools the buffers of small files, so the bytes need not start their ArrayBuffer.
  const { buffer, byteOffset } = readFileSync(`${name}.bin`);
  return JSON.parse(text, (_, part: ArrayEntry) => {
    if (!part.$array) return part;
    const ArrayClass = part.$array === 'float32' ? Float32Array : Float64Array;
    return new NDArray(new ArrayClass(buffer, byteOffset + part.start, part.count), part.shape);
  });
}
