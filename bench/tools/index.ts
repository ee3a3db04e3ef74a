import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { type DumpOptions, dump, load, NDArray } from 'hickle-ts';
import { h5wasmTool } from './h5wasm.ts';
import type { Tool } from './tool.ts';
import { zarritaTool } from './zarrita.ts';

function arraysIn(value: unknown): Buffer[] {
  if (!(value instanceof NDArray)) return Object.values(value as object).flatMap(arraysIn);
  const { buffer, byteOffset, byteLength } = value.data as Float64Array;
  return [Buffer.from(buffer, byteOffset, byteLength)];
}

function joinedBytes(value: unknown): Buffer {
  const arrays = arraysIn(value);
  return arrays.length > 1 ? Buffer.concat(arrays) : arrays[0];
}

export async function toolOf(name: string, options: DumpOptions): Promise<Tool> {
  switch (name) {
    case 'ours':
    case 'synced':
      return {
        save: (value, file) => dump(value, file, { ...options, fsync: name === 'synced' }),
        load: (file) => load(file),
      };
    case 'json':
      return {
        save: (value, file) => writeFileSync(file, JSON.stringify(value)),
        load: (file) => JSON.parse(readFileSync(file, 'utf8')),
      };
    case 'v8':
      return {
        save: (value, file) => writeFileSync(file, serialize(value)),
        load: (file) => deserialize(readFileSync(file)),
        expected: (value) => deserialize(serialize(value)),
      };
    // The limit: the bytes of the arrays, joined beforehand, in one blocking call.
    case 'plain':
      return {
        prepare: joinedBytes,
        save: (bytes, file) => writeFileSync(file, bytes as Buffer),
        load: (file) => readFileSync(file),
        expected: joinedBytes,
      };
    case 'zarrita':
      return zarritaTool(options);
    case 'h5wasm':
      return h5wasmTool(options.compression === 'gzip');
    default:
      throw new Error(`No tool is called ${name}.`);
  }
}
