import { readFileSync, writeFileSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { deserialize, serialize } from 'node:v8';
import { type DumpOptions, dump, load, NDArray } from 'hickle-ts';
import { h5wasmContender } from './h5wasm.ts';

export interface Contender {
  save(value: unknown, file: string): unknown;
  load(file: string): unknown;
  /** What `load` must give, where that is not the value itself. It is not timed. */
  expected?(value: unknown): unknown;
}

function arraysIn(value: unknown): Uint8Array[] {
  if (!(value instanceof NDArray)) return Object.values(value as object).flatMap(arraysIn);
  return [new Uint8Array((value.data as Float64Array).buffer)];
}

/** The floor: the bytes of the arrays, joined beforehand, in one call. */
function plainContender(value: unknown, blocking: boolean): Contender {
  const arrays = arraysIn(value);
  const bytes = arrays.length > 1 ? Buffer.concat(arrays) : Buffer.from(arrays[0].buffer);
  return {
    save: (_, file) => (blocking ? writeFileSync(file, bytes) : writeFile(file, bytes)),
    load: (file) => (blocking ? readFileSync(file) : readFile(file)),
    expected: () => bytes,
  };
}

export async function contender(
  name: string,
  value: unknown,
  options: DumpOptions,
): Promise<Contender> {
  switch (name) {
    case 'ours':
    case 'synced':
      return {
        save: (state, file) => dump(state, file, { ...options, fsync: name === 'synced' }),
        load: (file) => load(file),
      };
    case 'json':
      return {
        save: (state, file) => writeFileSync(file, JSON.stringify(state)),
        load: (file) => JSON.parse(readFileSync(file, 'utf8')),
      };
    case 'v8':
      return {
        save: (state, file) => writeFileSync(file, serialize(state)),
        load: (file) => deserialize(readFileSync(file)),
        expected: structuredClone,
      };
    case 'plain':
    case 'blocking':
      return plainContender(value, name === 'blocking');
    default:
      return h5wasmContender(options.compression === 'gzip');
  }
}
