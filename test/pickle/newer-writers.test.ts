import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { NDArray } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';
import { read } from './support.ts';

const cases = JSON.parse(readFileSync(fixture('conventions', 'pickles.json'), 'utf8'));

describe.each([0, 1])('pickle %i of each case', (at) => {
  function load(name) {
    const { value, warnings } = read(Buffer.from(cases[name].pickles[at], 'base64'));
    expect(warnings).toEqual([]);
    return value;
  }

  test('the paths of Python 3.13 are what it prints', () => {
    expect(load('paths')).toEqual(cases.paths.texts);
  });

  test("NumPy 2's StringDType", () => {
    expect(load('strings')).toEqual(new NDArray(['a', '', 'é😀', 'long '.repeat(9)], [2, 2]));
    const gaps = new NDArray(['a', null], [2], { dtype: 'object' });
    expect(load('missing strings')).toEqual([gaps, gaps]);
    expect(load('string dtype')).toBe('T');
  });

  test('times keep their units in records that hold objects', () => {
    const far = new Date('+011970-01-01T00:00Z');
    expect(load('times in records').data).toEqual([
      { o: 'a', ns: new Date(1), day: new Date(86_400_000), far, in: { took: 2.5 }, s: 3000 },
      { o: null, ns: null, day: null, far: null, in: { took: NaN }, s: NaN },
    ]);
  });
});

test('bfloat16, laid out as NumPy pickles a dtype of another package', () => {
  const dtype = 'cnumpy\ndtype\n(cml_dtypes\nbfloat16\nI00\nI01\ntR(I3\nV<\nNNNI2\nI2\nI64\ntb';
  const array = 'cnumpy._core.multiarray\n_reconstruct\n(cnumpy\nndarray\n(I0\ntC\x01btR';
  const { value, warnings } = read(`${array}(I1\n(I2\nt${dtype}I00\nC\x04\xc0\x3f\x00\xc0tb.`);
  expect([value, warnings]).toEqual([new NDArray(Float32Array.of(1.5, -2)), []]);
});
