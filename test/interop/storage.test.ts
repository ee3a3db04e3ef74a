import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectBytes, freshPath, MiB, pattern, readAll, save } from '../storage/helpers.ts';
import { run, scratchFolder } from '../support/tools.ts';

const root = scratchFolder();

test('a path to a named pipe is written through and not replaced', async () => {
  const path = freshPath(root);
  const content = pattern(MiB, 3);
  run('mkfifo', [path]);
  const [back] = await Promise.all([readAll(path), save(path, content)]);
  expectBytes(back, content);
  expect(statSync(path).isFIFO()).toBe(true);
});

test.each([300, 20 * MiB])('a .gz name holds %i bytes that gunzip accepts', async (size) => {
  const path = freshPath(root, 'run.h5.gz');
  const content = pattern(size);
  await save(path, content);
  expectBytes(run('gzip', ['-dc', path], { encoding: 'buffer' }), content);
});
