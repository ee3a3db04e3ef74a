import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HickleError, load } from '../../src/index.ts';
import { openForTest } from '../store/support.ts';
import { fixture } from '../support/tools.ts';

const numRuns = Number(process.env.DAMAGE_RUNS ?? 8);

test.each(['plain.h5', 'matlab.mat', 'weather.nc', 'cells.h5ad'])(
  'damage to %s is a value or a HickleError, and other Stores carry on',
  async (name) => {
    const other = await openForTest(fixture('foreign', 'broken.h5'));
    const intact = readFileSync(fixture('foreign', name));
    // Most of such a file is zeros that nothing reads.
    const used = [...intact.keys()].filter((at) => intact[at] !== 0);
    const changes = fc.array(fc.tuple(fc.nat(used.length - 1), fc.integer({ min: 1, max: 255 })), {
      minLength: 3,
      maxLength: 8,
    });
    for (const change of fc.sample(changes, { seed: 4, numRuns, unbiased: true })) {
      const bytes = new Uint8Array(intact);
      for (const [at, bits] of change) bytes[used[at]] ^= bits;
      const outcome = await load(bytes, { limits: { bytes: 2 ** 24 }, onWarning: () => {} }).then(
        () => undefined,
        (error) => error,
      );
      if (outcome) expect(outcome, JSON.stringify(change)).toBeInstanceOf(HickleError);
      expect(outcome?.cause, JSON.stringify(change)).not.toBeInstanceOf(TypeError);
      expect(await other.get('good/2')).toBe(2);
    }
  },
);

test('a lost text attribute fails a hickle file, and never changes its value', async () => {
  const bytes = readFileSync(fixture('legacy', 'v4.0.4-dict.hkl'));
  const right = await load(bytes);
  const heap = Buffer.alloc(8);
  heap.writeUInt32LE(bytes.indexOf('GCOL'));
  const outcomes = new Set();
  // After the address of its heap, an element has the index of its text.
  for (let at = bytes.indexOf(heap); at > 0; at = bytes.indexOf(heap, at + 1)) {
    bytes[at + 10] ^= 1;
    const outcome = load(bytes).then((value) => isDeepStrictEqual(value, right));
    outcomes.add(await outcome.catch(({ code }) => code));
    bytes[at + 10] ^= 1;
  }
  expect([...outcomes].sort()).toEqual(['DAMAGED', true]);
});
