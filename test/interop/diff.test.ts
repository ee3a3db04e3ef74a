import { join } from 'node:path';
import { expect, test } from 'vitest';
import { load } from '../../src/index.ts';
import { report, saver } from '../cli/support.ts';
import { python, scratchFolder } from '../support/tools.ts';

const file = join(scratchFolder(), 'frame.h5');
const save = saver();

test('integer categories with a missing value equal their copy', async () => {
  const script = `import sys, pandas as pd
pd.DataFrame({'k': pd.Categorical([5, None, 6])}).to_hdf(sys.argv[1], 't', format='table')`;
  await python(script, file);
  const { differences } = await report('diff', file, await save(await load(file)), '--at', 't');
  expect(differences).toEqual([]);
});
