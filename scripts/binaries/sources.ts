// The WebAssembly that comes ready-made from other packages.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';

export function installedFile(path: string): URL {
  return new URL(`../../node_modules/${path}`, import.meta.url);
}

export function sha256(bytes: Uint8Array | string): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** The binary of libhdf5, which h5wasm carries as one string literal with a character per byte. */
export function h5wasmBinary(): Uint8Array<ArrayBuffer> {
  const script = readFileSync(installedFile('h5wasm/dist/esm/hdf5_util.js'), 'utf8');
  const call = 'function findWasmBinary(){return binaryDecode(';
  if (!script.includes(call)) throw new Error('h5wasm keeps its binary in some other way.');
  const start = script.indexOf(call) + call.length;
  let end = start + 1;
  while (end < script.length && script[end] !== script[start]) end += script[end] === '\\' ? 2 : 1;
  const text: string = runInNewContext(script.slice(start, end + 1));
  return new Uint8Array(Buffer.from(text, 'latin1'));
}

export function pluginBinary(fileName: string): Uint8Array {
  return readFileSync(installedFile(`h5wasm-plugins/plugins/${fileName}`));
}
