import fc from 'fast-check';
import { test } from 'vitest';
import { dumps, load } from '../../src/index.ts';
import { anyValue } from '../support/arbitrary.ts';
import { assertSame } from '../support/same.ts';

const options = fc.record({
  compression: fc.constantFrom(undefined, 'gzip', 'lzf'),
  pack: fc.boolean(),
});

test.each([
  ['direct', 'direct', 600],
  ['direct', 'wasm', 60],
  ['wasm', 'direct', 60],
  ['wasm', 'wasm', 60],
])('any value written by %s loads the same on %s', async (writer, reader, numRuns) => {
  const property = fc.asyncProperty(anyValue, options, async (value, chosen) => {
    const bytes = await dumps(value, { ...chosen, engine: writer });
    assertSame(await load(bytes, { engine: reader }), value);
  });
  await fc.assert(property, { seed: 20_240_229, numRuns });
});
