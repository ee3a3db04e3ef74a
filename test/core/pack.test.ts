import { expect, test } from 'vitest';
import { dumps, load } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';

const pack = { pack: true };
const rows = (length) => Array.from({ length }, (_, id) => ({ id, loss: id / 3 }));

test('a long list of records takes little more than its numbers', async () => {
  expect((await dumps(rows(5000), pack)).length).toBeLessThan(5000 * 12 + 8000);
});

test.each([3, 2000])('sharing survives in a list of %i records', async (length) => {
  const list = rows(length);
  const nested = list.map((row) => ({ row }));
  const cyclic = rows(length).map((row) => ({ ...row, self: null }));
  cyclic[1].self = cyclic[1];
  for (const value of [
    { list, best: list[1] },
    { best: list[1], list },
    { list, copy: [...list] },
    { list, some: list.slice(1, 3) },
    { some: list.slice(1, 3), list },
    [...list, list[0]],
    { nested, best: list[1] },
    cyclic,
  ]) {
    assertSame(await load(await dumps(value, pack)), value);
  }
});

test('a getter that makes new shared records each time still ends', async () => {
  const value = {
    get fresh() {
      const list = rows(2);
      return { list, best: list[0] };
    },
  };
  const { fresh } = await load(await dumps(value, pack));
  expect(fresh.best).toBe(fresh.list[0]);
});

test('a field that is skipped is gone from its record, with one warning', async () => {
  const paths = [];
  const list = [{ part: null }, { part: new WeakMap() }, { part: new Date(0) }];
  const onWarning = ({ path }) => paths.push(path);
  const bytes = await dumps(list, { ...pack, skipUnsupported: true, onWarning });
  assertSame(await load(bytes), [{ part: null }, {}, { part: new Date(0) }]);
  expect(paths).toEqual(['[1].part']);
});
