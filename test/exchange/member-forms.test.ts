import { expect, test } from 'vitest';
import { keysInOrder, noteKeyOrder } from '../../src/values/member-forms.ts';

test('keys keep their noted order when others are removed or added', () => {
  const object = { b: 1, 2: 1, gone: 1 };
  noteKeyOrder(object, ['b', 'gone', '2']);
  delete object.gone;
  object[1] = 1;
  expect(keysInOrder(object)).toEqual(['b', '2', '1']);
});
