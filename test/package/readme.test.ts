import { execFile, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build, transform } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launch, serveFolder } from '../browser/harness.ts';
import { examplesOf, PAGES, readPage } from '../support/doc-examples.ts';
import { installedProject, linkDevDependency } from '../support/package.ts';
import { s3Server } from '../support/s3-server.ts';
import { PYTHON, ROOT, run } from '../support/tools.ts';

const s3 = await s3Server('runs');
const pages = PAGES.map((page) => [page, examplesOf(page)]).filter(([, { length }]) => length);
const nameOf = (place) => place.replace(/\W+/g, '-');
let project: string;
let browser: Awaited<ReturnType<typeof launch>>;

beforeAll(() => {
  project = installedProject();
  for (const name of ['@types/node', '@aws-sdk/client-s3']) linkDevDependency(project, name);
});
afterAll(() => browser?.close());

/** What `tsc --strict` says of the examples. Those in JavaScript are compiled as TypeScript too. */
function compile(examples, inBrowser) {
  const files = examples.map(({ place, code }) => {
    writeFileSync(join(project, `${nameOf(place)}.ts`), code);
    return `${nameOf(place)}.ts`;
  });
  const flags = '--strict --noEmit --module nodenext --target es2022 --moduleDetection force';
  const platform = inBrowser ? '--customConditions browser' : '--types node';
  const tsc = join(ROOT, 'node_modules/.bin/tsc');
  const args = [...`${flags} ${platform}`.split(' '), ...files];
  const { stdout, status } = spawnSync(tsc, args, { cwd: project, encoding: 'utf8' });
  return { stdout, status };
}

test.each([
  ['Node', false],
  ['a browser', true],
])('the examples for %s compile in strict mode', (_, inBrowser) => {
  const examples = pages
    .flatMap(([, all]) => all)
    .filter((example) => example.language !== 'python' && example.inBrowser === inBrowser);
  expect(examples.length).toBeGreaterThan(0);
  expect(compile(examples, inBrowser)).toEqual({ stdout: '', status: 0 });
});

async function runInBrowser(code, folder, origin) {
  const stdin = { contents: code, resolveDir: folder };
  await build({ stdin, bundle: true, format: 'esm', outfile: join(folder, 'example.js') });
  writeFileSync(join(folder, 'index.html'), '<!doctype html><title>Example</title>');
  browser ??= await launch();
  const page = await browser.newPage();
  const lines = [];
  page.on('console', (message) => lines.push(message.text()));
  await page.route(
    (url) => url.origin !== origin,
    (route) => route.abort(),
  );
  await page.goto(origin);
  await page.evaluate("import('/example.js').then(() => {})");
  await page.close();
  return lines;
}

/** The lines that it prints. `origin` serves the folder, and stands in for example.org. */
async function runExample({ language, code: written, inBrowser, files }, folder, origin) {
  for (const [name, source] of files)
    cpSync(join(ROOT, source), join(folder, name), { recursive: true });
  let code = written
    .replaceAll('https://example.org', origin)
    .replaceAll('http://localhost:9000', s3.config.endpoint);
  if (language === 'ts') ({ code } = await transform(code, { loader: 'ts', target: 'node20' }));
  if (inBrowser) return runInBrowser(code, folder, origin);
  writeFileSync(join(folder, 'example.mjs'), code);
  const [command, ...args] =
    language === 'python'
      ? [PYTHON, '-c', code]
      : [process.execPath, '--import', join(ROOT, 'test/package/only-ports.mjs'), 'example.mjs'];
  const TEST_PORTS = [origin, s3.config.endpoint].map((url) => new URL(url).port).join();
  const env = { ...s3.env, TEST_PORTS, NO_COLOR: '1' };
  const { stdout } = await promisify(execFile)(command, args, {
    cwd: folder,
    env,
    timeout: 60_000,
  });
  return stdout.split('\n');
}

test.each(pages)('the examples of %s run, and print what they say', async (page, examples) => {
  const folder = join(project, nameOf(page));
  mkdirSync(folder);
  const server = await serveFolder(folder);
  try {
    for (const example of examples.filter(({ runs }) => runs)) {
      const printed = await runExample(example, folder, server.origin).catch((error) => {
        throw new Error(`${example.place}: ${error.message}`);
      });
      let next = 0;
      for (const line of example.promised) {
        expect(printed.slice(next), example.place).toContain(line);
        next = printed.indexOf(line, next) + 1;
      }
    }
  } finally {
    await server.close();
  }
});

test("the README's command prints what the README says", () => {
  const [, command, output] = /^```console\n\$ npx (.*?)\n(.*?)^```$/ms.exec(readPage('README.md'));
  const cwd = join(project, 'command');
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'first.mjs'), examplesOf('README.md')[0].code);
  run(process.execPath, ['first.mjs'], { cwd });
  // The stored size depends on the platform's zlib.
  const steady = (text) => text.replace(/[\d.]+ \w+ stored/g, 'stored');
  expect(steady(run('npx', ['--no', ...command.split(' ')], { cwd }))).toBe(steady(output));
});
