import { spawnSync } from 'node:child_process';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { dump, load } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';
import { corpusFiles } from './files.ts';

const copy = join(scratchFolder(), 'copy.h5');

/** What h5diff says. It calls empty datasets "not comparable" even in one and the same file. */
function differences(source, other) {
  const { status, stdout, error } = spawnSync('h5diff', ['-c', source, other], {
    encoding: 'latin1',
  });
  if (error) throw error;
  return {
    status,
    lines: stdout.split('\n').filter((line) => line && !line.includes('empty dataset')),
  };
}

test('files that are loaded and dumped as plain are equal for h5diff', async () => {
  const unequal = [];
  let compared = 0;
  for (const file of corpusFiles(/\.(hdf5|nc|mat|h5ad)$/)) {
    const options = { raw: true, limits: { bytes: 2 ** 26 }, onWarning: () => {} };
    const value = await load(file, options).catch(() => undefined);
    if (!value) continue;
    await dump(value, copy, { layout: 'plain', fsync: false });
    const { status, lines } = differences(file, copy);
    // h5diff cannot read the source: it lacks its filter, or a writer left it open.
    if (status === 2 && spawnSync('h5dump', [file], { stdio: 'ignore' }).status !== 0) continue;
    compared++;
    if (status !== 0 || lines.length > 0) unequal.push([basename(file), ...lines.slice(0, 3)]);
  }
  expect(unequal).toEqual([]);
  expect(compared).toBeGreaterThan(60);
});
