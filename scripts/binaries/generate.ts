// Writes generated/: all WebAssembly of the package, as JavaScript modules of base64. Every bundler
// and runtime can import those on first use, which is not so of a .wasm file.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deflateSync } from 'node:zlib';
import { PLUGIN_FILES } from '../../src/hdf5/filters/plugin-names.ts';
import { meterPlugin } from '../../src/hdf5/libhdf5/meter.ts';
import { patchLibhdf5 } from './patch-libhdf5.ts';
import { h5wasmBinary, installedFile, pluginBinary, sha256 } from './sources.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FOLDER = join(ROOT, 'generated');
// Vite warns of a chunk over 500 kB. A multiple of 4, so that each piece is base64 by itself.
const PIECE_LENGTH = 400_000;

const PACKAGES = ['h5wasm', 'h5wasm-plugins'];
const SOURCES = ['scripts/binaries', 'src/hdf5/libhdf5'];

/** Changes whenever the output could. */
function inputsHash(): string {
  const files = SOURCES.flatMap((folder) =>
    readdirSync(join(ROOT, folder)).map((name) => join(ROOT, folder, name)),
  );
  const manifests = PACKAGES.map((name) => installedFile(`${name}/package.json`));
  return sha256([...files, ...manifests].map((file) => readFileSync(file, 'utf8')).join());
}

/** Writes the pieces of a binary, and returns its line in the index. */
function embed(name: string, fileStem: string, binary: Uint8Array): string {
  const text = deflateSync(binary, { level: 9 }).toString('base64');
  const imports: string[] = [];
  for (let start = 0; start < text.length; start += PIECE_LENGTH) {
    const file = `${fileStem}-${imports.length}.js`;
    const piece = text.slice(start, start + PIECE_LENGTH);
    writeFileSync(join(FOLDER, file), `export default '${piece}';\n`);
    imports.push(`import('./${file}')`);
  }
  return `  '${name}': { inflatedSize: ${binary.length}, pieces: () => [${imports}] },\n`;
}

/** Does nothing when the folder is up to date. */
export default async function generateBinaries(): Promise<void> {
  const index = join(FOLDER, 'index.js');
  const stamp = `// Written by scripts/binaries/generate.ts from inputs ${inputsHash()}\n`;
  if (existsSync(index) && readFileSync(index, 'utf8').startsWith(stamp)) return;
  mkdirSync(FOLDER, { recursive: true });
  for (const name of readdirSync(FOLDER)) if (name.endsWith('.js')) rmSync(join(FOLDER, name));
  const lines = [embed('libhdf5', 'h5wasm', patchLibhdf5(h5wasmBinary()))];
  for (const [id, file] of PLUGIN_FILES) {
    lines.push(embed(`plugin-${id}`, `codec-plugin-${id}`, meterPlugin(pluginBinary(file))));
  }
  writeFileSync(index, `${stamp}export const binaries = {\n${lines.join('')}};\n`);
}
