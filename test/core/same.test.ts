import { expect, test } from 'vitest';
import { assertSame } from '../support/same.ts';

const one = {};

test.each([
  ['zeros', 0, -0],
  ['key order', { a: 1, b: 2 }, { b: 2, a: 1 }],
  ['holes', [undefined], new Array(1)],
  ['freezing', [], Object.freeze([])],
  ['sharing', [one, one], [{}, {}]],
  ['classes', Uint8Array.of(1), Buffer.of(1)],
  ['set order', new Set([1, 2]), new Set([2, 1])],
  ['dates', new Date(1), new Date(2)],
])('the comparison behind the round trips sees %s', (_, a, b) => {
  expect(() => assertSame(a, b)).toThrow();
  expect(() => assertSame(b, a)).toThrow();
});
