import { binaries } from '../../../../generated/index.js';
import { concatBytes } from '../../../common/bytes.ts';
import type { BinaryName, Codecs } from '../codecs.ts';

const modules = new Map<BinaryName, Promise<WebAssembly.Module>>();

function fromBase64(text: string): Uint8Array {
  if (globalThis.Buffer) return globalThis.Buffer.from(text, 'base64');
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

async function compile(name: BinaryName, codecs: Codecs): Promise<WebAssembly.Module> {
  const { inflatedSize, pieces } = binaries[name];
  const stored = concatBytes((await Promise.all(pieces())).map((text) => fromBase64(text.default)));
  const bytes = inflatedSize ? await codecs.inflate(stored, inflatedSize) : stored;
  return WebAssembly.compile(bytes as Uint8Array<ArrayBuffer>);
}

/** Compiles a binary of the package, once. A failure, such as of a download, is not kept. */
export function compileBinary(name: BinaryName, codecs: Codecs): Promise<WebAssembly.Module> {
  let module = modules.get(name);
  if (!module) {
    module = compile(name, codecs);
    modules.set(name, module);
    module.catch(() => modules.delete(name));
  }
  return module;
}
