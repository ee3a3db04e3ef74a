import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import generateBinaries from './binaries/generate.ts';
import { buildForNode } from './build-node.ts';
import { buildViewer } from './build-viewer.ts';
import { copyPlugins } from './copy-plugins.ts';

const require = createRequire(import.meta.url);
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

// zod is bundled: importing the whole package would take most of our start-up time.
const external = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).filter(
  (name) => name !== 'zod',
);

function emitTypes(): void {
  const compiler = join(dirname(require.resolve('typescript/package.json')), 'bin', 'tsc');
  execFileSync(process.execPath, [compiler, '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
  for (const name of readdirSync('dist/types', { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.d.ts')) continue;
    const file = join('dist/types', name);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/(['"]\.[^'"]*)\.ts(['"])/g, '$1.js$2'));
  }
}

await generateBinaries();
rmSync('dist', { recursive: true, force: true });
await buildForNode(external);
await build({
  bundle: true,
  splitting: true,
  format: 'esm',
  target: 'es2023',
  logLevel: 'warning',
  platform: 'browser',
  entryPoints: { index: 'src/browser.ts' },
  outdir: 'dist/browser',
  // The page's bundler shares zod with the page, and drops the parts that neither uses.
  external: ['zod'],
});
await buildViewer();
chmodSync('dist/cli.js', 0o755);
emitTypes();
await copyPlugins('dist');
cpSync(join(dirname(require.resolve('zod/package.json')), 'LICENSE'), 'dist/LICENSE-zod');
