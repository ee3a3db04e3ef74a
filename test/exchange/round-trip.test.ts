import { join } from 'node:path';
import fc from 'fast-check';
import { describe, test } from 'vitest';
import { exportValue, importValue } from '../../src/index.ts';
import { anyValue } from '../support/arbitrary.ts';
import { CASES, PACKED_CASES } from '../support/cases.ts';
import { assertSame } from '../support/same.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
let made = 0;

async function again(value, ending = '.zip', options = {}) {
  const path = join(folder, `${made++}${ending}`);
  await exportValue(value, path, options);
  return importValue(path, options);
}

describe('the table of values', () => {
  const cases = [...CASES, ...PACKED_CASES];
  test.each(cases)('%s', async (_, value) => assertSame(await again(value), value));

  test.each(['/', '.tar', '.tar.gz', '.tgz'])('all at once in %s', async (ending) => {
    const all = Object.fromEntries(cases);
    assertSame(await again(all, ending), all);
  });
});

test('any value', { timeout: 60_000 }, async () => {
  const holds = fc.asyncProperty(anyValue, async (value) => assertSame(await again(value), value));
  await fc.assert(holds, { seed: 8, numRuns: 150 });
});
