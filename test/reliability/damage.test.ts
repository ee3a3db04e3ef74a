import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { runCase } from '../../scripts/fuzz/case.ts';
import { makeImportSamples, runImportCase } from '../../scripts/fuzz/imports.ts';
import { appendedFile, makeSamples } from '../../scripts/fuzz/samples.ts';
import { dumps, HickleError, load, NDArray } from '../../src/index.ts';

test('mutated files give a value or one of our errors', async () => {
  const samples = await makeSamples();
  const outcomes = new Set();
  for (let number = 0; number < 400; number++) outcomes.add(await runCase(samples, number));
  expect([...outcomes]).toEqual(
    expect.arrayContaining(['same value', 'other value', 'DAMAGED', 'TRUNCATED']),
  );
});

test('so do mutated files of other formats', async () => {
  const samples = await makeImportSamples();
  const outcomes = new Set();
  for (let number = 0; number < 100; number++) outcomes.add(await runImportCase(samples, number));
  expect([...outcomes]).toEqual(expect.arrayContaining(['imported', 'DAMAGED', 'TRUNCATED']));
});

/** All eight bits of each byte with EVERY_BIT=1. Else a sample, thinner in the runs of zeros. */
function bitsToFlip(bytes, at) {
  if (process.env.EVERY_BIT || at < 64) return [0, 1, 2, 3, 4, 5, 6, 7];
  const isUnused = bytes.subarray(at - 2, at + 2).every((byte) => byte === 0);
  return at % (isUnused ? 127 : 7) === 0 ? [(at >> 1) % 8] : [];
}

async function outcomesOfFlips(bytes) {
  const right = await load(bytes);
  const outcomes = new Set();
  for (let at = 0; at < bytes.length; at++) {
    for (const bit of bitsToFlip(bytes, at)) {
      bytes[at] ^= 1 << bit;
      const outcome = await load(bytes).then(
        (value) => (isDeepStrictEqual(value, right) ? 'right' : 'wrong'),
        (error) => (error instanceof HickleError ? 'error' : error),
      );
      bytes[at] ^= 1 << bit;
      outcomes.add(outcome);
    }
  }
  return [...outcomes].sort();
}

const counts = new NDArray(
  Int32Array.from({ length: 260 }, (_, i) => i),
  [260],
  { attrs: { unit: 'm/s', names: ['é', 'b'] } },
);
const timeout = process.env.EVERY_BIT ? 0 : undefined;

test.each([
  ['a dump', () => dumps([counts, 'long '.repeat(210), 'short'], { fletcher32: true })],
  ['a file that was added to', () => appendedFile({ fletcher32: true, compression: 'lzf' })],
])(
  'with fletcher32, a flipped bit in %s gives an error or the right value',
  { timeout },
  async (_, make) => {
    expect(await outcomesOfFlips(await make())).toEqual(['error', 'right']);
  },
);

test('without fletcher32, a flipped bit in a large plain array goes unseen', async () => {
  const bytes = Buffer.from(await dumps(new Uint8Array(5000).fill(7)));
  bytes[bytes.indexOf(Buffer.alloc(5000, 7))] ^= 1;
  expect((await load(bytes))[0]).toBe(6);
});
