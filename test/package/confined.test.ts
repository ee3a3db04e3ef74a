// Processes that forbid or lack what the codecs would like to use.
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { installedProject } from '../support/package.ts';
import { fixture, run } from '../support/tools.ts';

// Prints what it could not read or write. The dump at level 17 is work for a worker.
const PROGRAM = `
import { isDeepStrictEqual } from 'node:util';
import { dumps, load } from 'hickle-ts';
const failures = {};
const attempt = async (name, work) => {
  const outcome = await work().catch((error) => error);
  if (outcome !== true) failures[name] = outcome.code + (/ulimit -v/.test(outcome.message) ? ' ulimit' : '');
};
const isRight = ({ data }) => data.length === 2400 && data.every((n, i) => n === Math.floor(i / 7) % 50);
for (const path of ['gzip', 'lzf', 'lz4', 'zstd', 'blosc-zlib', 'blosc-zstd', 'bitshuffle-lz4', 'bzip2']) {
  await attempt('read ' + path, async () => isRight(await load('filters.h5', { path })));
}
const value = Int32Array.from({ length: 200_000 }, (_, i) => i >> 5);
for (const [compression, level] of [['gzip'], ['lzf'], ['blosc:lz4'], ['zstd', 17]]) {
  await attempt('write ' + compression, async () => {
    const back = await load(await dumps(value, { compression, level }));
    return Buffer.from(back.buffer).equals(Buffer.from(value.buffer));
  });
}
await attempt('built-in types', async () => {
  const all = [new Map([[1, new Set([/a/g])]]), new TypeError('a'), new ArrayBuffer(2), Object(1)];
  return isDeepStrictEqual(await load(await dumps(all)), all);
});
await attempt('libhdf5', async () => isRight(await load('filters.h5', { path: 'lzf', engine: 'wasm' })));
console.log(JSON.stringify(failures));`;

let project: string;

beforeAll(() => {
  project = installedProject();
  copyFileSync(fixture('plugins', 'filters.h5'), join(project, 'filters.h5'));
  writeFileSync(join(project, 'codecs.mjs'), PROGRAM);
});

const onlyWith = (code) => ({ 'read bzip2': code, 'write zstd': code, libhdf5: code });

test.each([
  ['', '--frozen-intrinsics', {}],
  ['', '--disallow-code-generation-from-strings', {}],
  ['', '--jitless', onlyWith('MISSING_PACKAGE')],
  ['ulimit -v 8000000;', '', onlyWith('LIMIT_EXCEEDED ulimit')],
  ['ulimit -v 8000000;', '--disable-wasm-trap-handler', {}],
])('codecs under %s node %s', (before, flag, failures) => {
  const command = `${before} "$0" --no-warnings ${flag} codecs.mjs`;
  expect(JSON.parse(run('sh', ['-c', command, process.execPath], { cwd: project }))).toEqual(
    failures,
  );
});
