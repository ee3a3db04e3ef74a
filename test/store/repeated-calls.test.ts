// A Store takes short cuts through what its earlier calls have met. They must change no answer.
import { expect, test } from 'vitest';
import { dumps, NDArray } from '../../src/index.ts';
import { failure, openForTest } from './support.ts';

const numbers = (attrs = {}) => new NDArray(Float64Array.of(1, 2), [2], { attrs });
const plain = (value) => dumps(value, { layout: 'plain' });

test.each([
  ['MATLAB', { MATLAB_class: 'double' }],
  ['AnnData', { 'encoding-type': 'array', 'encoding-version': '0.2.0' }],
  ['PyTables', { CLASS: 'ARRAY', VERSION: '2.4', TITLE: 'x' }],
  ['netCDF', { _Netcdf4Dimid: 0, scale_factor: 2 }],
])('an array of %s is recognised after many without marks', async (convention, attrs) => {
  const others = Array.from({ length: 10 }, (_, i) => [`a${i}`, `z${i}`]).flat();
  const bytes = await plain({
    ...Object.fromEntries(others.slice(0, 10).map((name) => [name, numbers()])),
    m: numbers(attrs),
    ...Object.fromEntries(others.slice(10).map((name) => [name, numbers()])),
  });
  const store = await openForTest(bytes);
  const whole = await store.get();
  expect((await store.info('m')).convention).toBe(convention);
  expect((await store.info('z9')).convention).toBeUndefined();
  expect(whole.m).toEqual(await (await openForTest(bytes)).get('m'));
});

test('a location leads to the same after the whole file has been read', async () => {
  const bytes = await plain({ 'a b': { x: numbers({ unit: 'mV' }), 3: 4.5 }, s: 'text' });
  const answers = (store) =>
    Promise.all(
      ['a b', 'a b/x', ['a b', 3], 'a b/x/1', 's', 'a b/none', '.', ['a b/x']].flatMap((location) =>
        ['get', 'attrs', 'info'].map((call) => store[call](location).catch(String)),
      ),
    );
  const used = await openForTest(bytes);
  await used.get();
  await used.keys('a b');
  expect(await answers(used)).toEqual(await answers(await openForTest(bytes)));
  expect(await used.attrs('a b/x')).toEqual({ unit: 'mV' });
  await expect(used.slice('a b', [0])).rejects.toMatchObject(
    failure('INVALID_ARGUMENT', '["a b"]'),
  );
});
