import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import generateBinaries from './binaries/generate.ts';
import { buildForBrowser } from './build-browser.ts';
import { buildForNode } from './build-node.ts';
import { buildViewer } from './build-viewer.ts';
import { copyPlugins } from './copy-plugins.ts';
import { emitDeclarations } from './emit-declarations.ts';

const require = createRequire(import.meta.url);
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

// zod is bundled: importing the whole package would take most of our start-up time.
const external = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).filter(
  (name) => name !== 'zod',
);

function emitTypes(): void {
  emitDeclarations('dist/types');
  for (const name of readdirSync('dist/types', { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.d.ts')) continue;
    const file = join('dist/types', name);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/(['"]\.[^'"]*)\.ts(['"])/g, '$1.js$2'));
  }
  // An ES module can take its types from CommonJS and not the reverse, and both must have the same.
  writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');
  for (const entry of ['index', 'browser']) {
    writeFileSync(`dist/${entry}.d.ts`, `export * from './types/src/${entry}.js';\n`);
  }
}

await generateBinaries();
rmSync('dist', { recursive: true, force: true });
await buildForNode((id) => external.some((name) => id === name || id.startsWith(`${name}/`)));
await buildForBrowser();
await buildViewer();
emitTypes();
await copyPlugins('dist');
cpSync(join(dirname(require.resolve('zod/package.json')), 'LICENSE'), 'dist/LICENSE-zod');
