import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { emptyProject, linkDevDependency, tarball } from '../support/package.ts';
import { ROOT, run } from '../support/tools.ts';

const tool = (name) => join(ROOT, 'node_modules/.bin', name);
const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

function runProgram(project, name, source, flags = []) {
  writeFileSync(join(project, name), source);
  return run(process.execPath, [...flags, name], { cwd: project }).trim();
}

const ROUND_TRIP = `
import { dump, load } from 'hickle-ts';
await dump({ a: new Float32Array(5000).fill(2) }, 'a.h5', { compression: 'zstd' });
console.log((await load('a.h5')).a[4999]);`;

let project: string;
let installLog: string;

beforeAll(() => {
  project = emptyProject();
  const result = spawnSync('npm', [...INSTALL, tarball()], { cwd: project, encoding: 'utf8' });
  expect(result.status).toBe(0);
  installLog = result.stdout + result.stderr;
});

test('installs without a warning, and with few dependencies', () => {
  // For a tarball, npm 11 lists the `prepare` script, which only an install from git runs.
  expect(installLog).not.toMatch(/warn (?!install-scripts)/i);
  const installed = readdirSync(join(project, 'node_modules')).filter((name) => name[0] !== '.');
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const folders = Object.keys(dependencies).map((name) => name.split('/')[0]);
  expect(installed).toEqual([...folders, 'hickle-ts'].sort());
  expect(existsSync(join(project, 'node_modules/hickle-ts/node_modules'))).toBe(false);
});

test('works from ESM, with a filter plugin', () => {
  expect(runProgram(project, 'esm.mjs', ROUND_TRIP)).toBe('2');
});

test('works through import() in CommonJS', () => {
  const source = `import('hickle-ts').then(async (h) => console.log(await h.load(await h.dumps(7n))));`;
  expect(runProgram(project, 'common.cjs', source)).toBe('7n');
});

test('starts h5wasm only when a call needs it', () => {
  const hooks = `import { writeSync } from 'node:fs';
    export function resolve(name, context, next) {
      if (name.includes('h5wasm-0')) writeSync(1, 'h5wasm\\n');
      return next(name, context);
    }`;
  writeFileSync(join(project, 'hooks.mjs'), hooks);
  const source = `
    import { register } from 'node:module';
    import { writeSync } from 'node:fs';
    register('./hooks.mjs', import.meta.url);
    const { dump, load } = await import('hickle-ts');
    await dump({ a: [1, 'b'], c: new Float64Array(9999) }, 'b.h5', { compression: 'gzip' });
    await load('b.h5');
    writeSync(1, 'done\\n');
    await load('b.h5', { engine: 'wasm' });`;
  expect(runProgram(project, 'lazy.mjs', source)).toMatch(/^done\nh5wasm/);
});

test('passes publint and arethetypeswrong', () => {
  expect(run(tool('publint'), ['run', tarball(), '--strict'])).toContain('All good');
  expect(
    run(tool('attw'), [tarball(), '--profile', 'node16', '--exclude-entrypoints', 'browser']),
  ).toContain('hickle-ts');
});

test('has types that compile in a strict project, its own declarations included', () => {
  linkDevDependency(project, '@types/node');
  const source = `
    import { dumps, load, NDArray, ndarraySchema, open } from 'hickle-ts';
    import * as z from 'zod';
    const schema = z.object({ w: ndarraySchema({ dtype: 'float32', shape: [null] }) });
    const bytes = await dumps({ w: new NDArray(new Float32Array(1)) });
    export const data: Float32Array = (await load(bytes, { schema })).w.data;
    // @ts-expect-error without a schema the value is unknown
    (await load(bytes)).w;
    await using store = await open(bytes);
    export const text: string = await store.tree();`;
  writeFileSync(join(project, 'typed.ts'), source);
  const flags = [
    '--strict',
    '--noEmit',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    '--types',
    'node',
  ];
  const { stdout, status } = spawnSync(tool('tsc'), [...flags, 'typed.ts'], {
    cwd: project,
    encoding: 'utf8',
  });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});

// npm installs every development dependency to build the package.
test('works installed from a git URL', { timeout: 400_000 }, () => {
  const repository = emptyProject();
  const tracked = run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  for (const name of tracked.split('\0')) {
    if (name && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(repository, name));
  }
  const git = (...args) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], {
      cwd: repository,
    });
  git('init', '--quiet');
  git('add', '--all');
  git('commit', '--quiet', '--message', 'Snapshot');
  const consumer = emptyProject();
  run('npm', [...INSTALL, `git+${pathToFileURL(repository)}`], { cwd: consumer });
  expect(runProgram(consumer, 'esm.mjs', ROUND_TRIP)).toBe('2');
});
