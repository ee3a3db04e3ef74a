import { expect, test } from 'vitest';
import { sameValue } from '../../src/values/same-value.ts';
import { PICKLES, read } from '../pickle/support.ts';

const load = (name) => read(PICKLES[name][4]).value;

test('two loads of one pickle are the same', () => {
  const differing = Object.keys(PICKLES).filter(
    (name) => PICKLES[name][4] && !sameValue(load(name), load(name)),
  );
  expect(differing).toEqual([]);
});

test.each([
  ['scalars', (value) => value.fill(0, 14, 15)],
  ['scalars', (value) => value.push(undefined)],
  ['text', (value) => value[5].fill(1)],
  ['containers', (value) => value[4].set(1, 'changed')],
  ['containers', (value) => value[5].clear()],
  ['containers', (value) => Object.assign(value[7], { added: undefined })],
  ['times', (value) => value[0].setTime(0)],
  ['errors', (value) => Object.assign(value[0], { message: 'changed' })],
  ['cycles', (value) => value[2][0].pop()],
  ['frame', (value) => value.columns.count.mask.data.fill(0)],
  ['recovered', (value) => Object.assign(value.family.fields.children[0].attrs, { a: 1 })],
])('a change deep in %s is seen (%#)', (name, change) => {
  const value = load(name);
  change(value);
  expect(sameValue(load(name), value)).toBe(false);
});
