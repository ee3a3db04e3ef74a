// One file, so that these heavy tools run one at a time. Each is installed in a project of its own.
import { spawn } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { launch, serveFolder, visit } from '../../browser/harness.ts';
import { examplesOf, readPage } from '../../support/doc-examples.ts';
import { emptyProject, tarball } from '../../support/package.ts';
import {
  ENV,
  execute,
  IN_MEMORY,
  installNode,
  MAIN,
  node,
  ON_DISK,
  projectWith,
  writeFiles,
} from './support.ts';

const TOOLS = {
  deno: ['deno@2.9.6'],
  jest: ['jest@30.5.2'],
  next: ['next@16.5.2', 'react@19.3.1', 'react-dom@19.3.1'],
  pnpm: ['pnpm@12.30.1'],
  webpack: ['webpack@5.114.1', 'webpack-cli@7.3.3'],
};
/** An early one of `engines`, the last that cannot require an ES module, and the newer lines. */
const NODES = ['20.1.0', '22.11.0', '24.16.0', '26.10.0'];

vi.setConfig({ testTimeout: 600_000 });

let browser: Awaited<ReturnType<typeof launch>>;
afterAll(() => browser?.close());

/** The text of a page's `output` elements, once all have one. The page must not complain. */
async function outputsAt(url) {
  browser ??= await launch();
  const complaints = [];
  const page = await visit(browser, url, complaints);
  await page.waitForFunction(() => !document.querySelector('output:empty')).catch(() => {});
  const texts = await page.locator('output').allInnerTexts();
  await page.close();
  expect(complaints).toEqual([]);
  return texts;
}

function addCommonJs(project) {
  const source = readFileSync(join(project, 'round-trip.js'), 'utf8');
  writeFiles(project, { 'round-trip.cjs': transformSync(source, { format: 'cjs' }).code });
}

/** Runs a bundle in a folder that has no node_modules, as on AWS Lambda. */
function runMovedAway(project, built, entry) {
  const folder = emptyProject();
  cpSync(join(project, built), folder, { recursive: true });
  cpSync(join(project, 'h5py.h5'), join(folder, 'h5py.h5'));
  return node(folder, entry);
}

const MIXED = `const required = require('hickle-ts');
import('hickle-ts').then(async (imported) => {
  const differing = Object.keys({ ...required, ...imported }).filter(
    (name) => required[name] !== imported[name],
  );
  if (differing.length > 0) throw new Error('Two copies of ' + differing);
  console.log(await require('./round-trip.cjs').roundTripOnDisk(required));
});`;

describe('Node', () => {
  test('the versions to test start where `engines` does', () => {
    expect(JSON.parse(readPage('package.json')).engines.node).toBe(`>=${NODES[0].split('.')[0]}`);
  });

  test.each([process.versions.node, ...NODES])(
    '%s has one library for require and import',
    (version) => {
      const project = projectWith();
      const binary = version === process.versions.node ? process.execPath : installNode(version);
      expect(execute(project, binary, '--version')).toBe(`v${version}\n`);
      addCommonJs(project);
      writeFiles(project, { 'mixed.cjs': MIXED });
      expect(execute(project, binary, 'mixed.cjs')).toBe(ON_DISK);
      const repl = `echo "(await import('hickle-ts')).NDArray === hickle.NDArray" | "$0" "$1" repl`;
      const cli = 'node_modules/hickle-ts/dist/cli.js';
      expect(execute(project, 'sh', '-c', repl, binary, cli)).toBe('true\n');
    },
  );
});

test.each(['cjs', 'esm'])('an esbuild bundle in %s form runs alone', (format) => {
  const project = projectWith();
  const entry = format === 'cjs' ? 'main.cjs' : 'main.mjs';
  addCommonJs(project);
  writeFiles(project, { 'main.js': MAIN, 'mixed.cjs': MIXED });
  for (const source of ['main.js', 'mixed.cjs']) {
    const { warnings } = buildSync({
      absWorkingDir: project,
      entryPoints: [source],
      outfile: `out/${entry}`,
      bundle: true,
      platform: 'node',
      format,
    });
    expect(warnings).toEqual([]);
    expect(runMovedAway(project, 'out', entry)).toBe(ON_DISK);
  }
});

test('webpack builds for Node', () => {
  const project = projectWith(...TOOLS.webpack);
  writeFiles(project, { 'package.json': '{}', 'main.js': MAIN });
  const flags = '--target node --mode production --entry ./main.js'.split(' ');
  const log = node(project, 'node_modules/webpack/bin/webpack.js', ...flags);
  // It names each optional package that is not installed, and has no other complaint.
  const { peerDependencies } = JSON.parse(readPage('package.json'));
  const warnings = [...log.matchAll(/^WARNING.*\n(.*)/gm)].map(([, text]) => text);
  const isOptional = (text) =>
    /Can't resolve '((?:@[^/]+\/)?[^/']+)/.exec(text)?.[1] in peerDependencies;
  expect(warnings.filter((text) => !isOptional(text))).toEqual([]);
  writeFiles(project, { 'dist/package.json': '{}' });
  expect(runMovedAway(project, 'dist', 'main.js')).toBe(ON_DISK);
});

test('Jest runs it, also under fake timers', () => {
  const project = projectWith(...TOOLS.jest);
  addCommonJs(project);
  const spec = `const hickle = require('hickle-ts');
    const { roundTripOnDisk } = require('./round-trip.cjs');
    const check = async () => expect(await roundTripOnDisk(hickle)).toBe('${ON_DISK.trim()}');
    test('real timers', check, 100_000);
    test('fake timers', () => (jest.useFakeTimers(), check()), 100_000);`;
  writeFiles(project, { 'package.json': '{}', 'hickle.test.js': spec });
  expect(node(project, 'node_modules/jest/bin/jest.js')).toContain('2 passed, 2 total');
});

test('Next.js runs it on the server and in the client', async () => {
  const project = projectWith(...TOOLS.next);
  cpSync(join(project, 'h5py.h5'), join(project, 'public/h5py.h5'));
  writeFiles(project, {
    'app/icon.svg': '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"/>',
    'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>;',
    'app/page.js': `import * as hickle from 'hickle-ts';
      import { roundTripOnDisk } from '../round-trip.js';
      import Client from './client.js';
      export const dynamic = 'force-dynamic';
      export default async () => <><output>{await roundTripOnDisk(hickle)}</output><Client /></>;`,
    'app/client.js': `'use client';
      import * as hickle from 'hickle-ts';
      import { useEffect, useState } from 'react';
      import { roundTrip } from '../round-trip.js';
      export default function Client() {
        const [result, setResult] = useState();
        useEffect(() => void roundTrip(hickle, '/h5py.h5').then(setResult), []);
        return <output>{result}</output>;
      }`,
  });
  const next = 'node_modules/next/dist/bin/next';
  expect(node(project, next, 'build')).not.toMatch(/warning|not found/i);
  const args = [next, 'start', '--hostname', '127.0.0.1', '--port', '0'];
  const server = spawn(process.execPath, args, { cwd: project, env: ENV });
  onTestFinished(() => void server.kill('SIGKILL'));
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));
  await expect.poll(() => log).toContain('Ready');
  const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(log);
  expect(await outputsAt(address), log).toEqual([ON_DISK.trim(), IN_MEMORY]);
});

test('a page runs it with one module script, and no bundler or import map', async () => {
  const project = projectWith();
  writeFiles(project, {
    'index.html': '<output></output><script type="module" src="main.js"></script>',
    'main.js': `import * as hickle from './node_modules/hickle-ts/dist/browser/index.js';
      import { roundTrip } from './round-trip.js';
      document.querySelector('output').value = await roundTrip(hickle, 'h5py.h5');`,
  });
  const server = await serveFolder(project);
  onTestFinished(server.close);
  expect(await outputsAt(server.origin)).toEqual([IN_MEMORY]);
});

test('Deno needs only read and write permission, and asks for no other', () => {
  const project = projectWith(...TOOLS.deno);
  writeFiles(project, { 'main.js': MAIN });
  const deno = `DENO_DIR=cache node node_modules/deno/bin.cjs run --allow-read --allow-write main.js`;
  expect(execute(project, 'sh', '-c', deno)).toBe(ON_DISK);
  // On a terminal Deno asks where it would otherwise throw, so a caught error would show here.
  expect(execute(project, 'script', '-qec', deno, '/dev/null')).toBe(ON_DISK.replace('\n', '\r\n'));
});

test("pnpm follows the README's commands", () => {
  const [tools, project] = [projectWith(...TOOLS.pnpm), projectWith()];
  execute(project, 'rm', '-r', 'node_modules', 'package-lock.json');
  writeFiles(project, { 'package.json': '{ "type": "module" }', 'main.js': MAIN });
  const pnpm = (...args) => node(project, join(tools, 'node_modules/pnpm/bin/pnpm.mjs'), ...args);
  const readme = readPage('README.md');
  for (const [, names] of readme.matchAll(/^npm install (.*?)(?: +#.*)?$/gm)) {
    const packages = names.split(' ').map((name) => (name === 'hickle-ts' ? tarball() : name));
    pnpm('add', '--store-dir', join(tools, 'store'), ...packages);
  }
  const examples = examplesOf('README.md').filter(
    ({ language, inBrowser }) => language === 'js' && !inBrowser,
  );
  expect(examples.length).toBeGreaterThan(2);
  for (const { code, promised } of examples) {
    writeFiles(project, { 'example.js': code });
    expect(node(project, 'example.js').trim()).toBe(promised.join('\n'));
  }
  expect(pnpm('exec', ...readme.match(/^\$ npx (.*)$/m)[1].split(' '))).toContain('weights');
  expect(node(project, 'main.js')).toBe(ON_DISK);
});
