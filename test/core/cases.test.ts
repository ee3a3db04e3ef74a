import { describe, test } from 'vitest';
import { dumps, load } from '../../src/index.ts';
import { ENGINES, VARIANTS } from '../support/cases.ts';
import { assertSame } from '../support/same.ts';

describe.each(VARIANTS)('written by $label', ({ cases }) => {
  test.each(cases)('$name loads the same on each engine', async ({ value, options }) => {
    const bytes = await dumps(value, options);
    for (const engine of ENGINES) assertSame(await load(bytes, { engine }), value);
  });
});
