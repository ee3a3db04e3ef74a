// Brings generated/ up to date: all WebAssembly of the package, and the scripts of its workers.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { installedFile, sha256 } from './sources.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FOLDER = join(ROOT, 'generated');
const PACKAGES = ['h5wasm', 'h5wasm-plugins', 'assemblyscript'];

async function compileBinaries(): Promise<void> {
  // It runs in a process of its own, since tsx and Vite take many seconds to read the compiler.
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, 'scripts/binaries/compile.ts')],
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    write: false,
  });
  const inputs = [
    ...readdirSync(join(ROOT, 'kernels')).map((name) => join(ROOT, 'kernels', name)),
    ...PACKAGES.map((name) => installedFile(`${name}/package.json`)),
  ].map((file) => readFileSync(file, 'utf8'));
  const program = outputFiles[0].text;
  const stamp = `// Written by scripts/binaries from the inputs ${sha256(program + inputs.join())}`;
  const index = join(FOLDER, 'index.js');
  if (existsSync(index) && readFileSync(index, 'utf8').startsWith(stamp)) return;
  for (const name of readdirSync(FOLDER)) if (name.endsWith('.js')) rmSync(join(FOLDER, name));
  // The program finds the project from its own place, as its sources do.
  const options = { input: program, cwd: join(ROOT, 'scripts/binaries') };
  execFileSync(process.execPath, ['--input-type=module', '-', FOLDER, stamp], options);
}

/** A worker gets its modules from the main thread, and starts no workers. */
const withoutGenerated: Plugin = {
  name: 'without-generated',
  setup({ onResolve, onLoad }): void {
    onResolve({ filter: /\/generated\// }, ({ path }) => ({ path, namespace: 'empty' }));
    onLoad({ filter: /./, namespace: 'empty' }, () => ({
      contents: 'export const binaries = {}, translations = {}; export default "";',
    }));
  },
};

async function bundleWorker(platform: 'node' | 'browser'): Promise<void> {
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, `src/hdf5/filters/threads/${platform}-worker.ts`)],
    bundle: true,
    minify: true,
    platform,
    target: 'es2023',
    supported: { 'dynamic-import': false },
    plugins: [withoutGenerated],
    write: false,
  });
  const file = join(FOLDER, `codec-${platform}-worker.js`);
  const text = `export default ${JSON.stringify(outputFiles[0].text)};\n`;
  // Tests that are running may be reading it.
  if (!existsSync(file) || readFileSync(file, 'utf8') !== text) writeFileSync(file, text);
}

export default async function generateBinaries(): Promise<void> {
  await compileBinaries();
  await Promise.all([bundleWorker('node'), bundleWorker('browser')]);
}
