// Writes the binaries of generated/, and their index. generate.ts runs this when they are stale.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type binaryen from 'assemblyscript/binaryen';
import { transformSync } from 'esbuild';
import { PLUGIN_FILES } from '../../src/hdf5/filters/plugin-names.ts';
import { meterPlugin } from '../../src/hdf5/libhdf5/meter.ts';
import { embed } from './embed.ts';
import { compileKernels } from './kernels.ts';
import { patchLibhdf5 } from './patch-libhdf5.ts';
import { h5wasmBinary, pluginBinary } from './sources.ts';
import { extractZstd } from './zstd.ts';

const [folder, stamp] = process.argv.slice(2);

/** Writes a module as JavaScript whose default export makes an instance, and returns its import. */
function translate(name: string, module: binaryen.Module): string {
  const script = module.emitAsmjs();
  // The script ends by making one instance, with a memory of its own.
  const body = script.slice(0, script.indexOf('var memasmFunc'));
  // Helpers outside `asmFunc` keep the memory in a variable, so each instance needs its own.
  const code = `export default function (imports) {${body}\nreturn asmFunc(imports);}`;
  writeFileSync(join(folder, `codec-${name}-js.js`), transformSync(code, { minify: true }).code);
  return `() => import('./codec-${name}-js.js')`;
}

function objectOf(entries: Record<string, string>): string {
  return `{\n${Object.entries(entries)
    .map(([name, code]) => `  '${name}': ${code},\n`)
    .join('')}}`;
}

// What a first call waits for is small, and stored as it is.
const binaries: Record<string, string> = {
  kernels: embed(folder, 'codec-kernels', (await compileKernels(true)).emitBinary(), false),
  'zstd-decoder': embed(folder, 'codec-zstd-decoder', extractZstd('decoder').emitBinary(), false),
  'zstd-encoder': embed(folder, 'codec-zstd-encoder', extractZstd('encoder').emitBinary(), false),
  libhdf5: embed(folder, 'h5wasm', patchLibhdf5(h5wasmBinary()), true),
};
for (const [id, file] of PLUGIN_FILES) {
  binaries[`plugin-${id}`] = embed(
    folder,
    `codec-plugin-${id}`,
    meterPlugin(pluginBinary(file)),
    true,
  );
}
const translations = {
  kernels: translate('kernels', await compileKernels(false)),
  'zstd-decoder': translate('zstd-decoder', extractZstd('decoder')),
};
writeFileSync(
  join(folder, 'index.js'),
  `${stamp}
export const binaries = ${objectOf(binaries)};
export const translations = ${objectOf(translations)};
`,
);
