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

async function compile(
  name: BinaryName,
  codecs: Codecs,
  mayBlock: boolean,
): Promise<WebAssembly.Module> {
  const { inflatedSize, pieces } = binaries[name];
  const stored = concatBytes((await Promise.all(pieces())).map((text) => fromBase64(text.default)));
  if (inflatedSize) {
    return WebAssembly.compile(
      (await codecs.inflate(stored, inflatedSize)) as Uint8Array<ArrayBuffer>,
    );
  }
  // A small module takes less time than the trips to the engine's threads.
  return mayBlock ? new WebAssembly.Module(stored) : WebAssembly.compile(stored);
}

/**
 * Compiles a binary of the package, once. A failure, such as of a download, is not kept. A page
 * may be forbidden to block.
 */
export function compileBinary(
  name: BinaryName,
  codecs: Codecs,
  mayBlock = false,
): Promise<WebAssembly.Module> {
  let module = modules.get(name);
  if (!module) {
    module = compile(name, codecs, mayBlock);
    modules.set(name, module);
    module.catch(() => modules.delete(name));
  }
  return module;
}
