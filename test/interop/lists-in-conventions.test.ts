import { readdirSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { open, Table } from '../../src/index.ts';
import { elementsOf } from '../../src/values/classes.ts';
import { fixture } from '../support/tools.ts';

const files = ['conventions', 'foreign', 'python'].flatMap((folder) =>
  readdirSync(fixture(folder))
    .filter((name) => /\.(h5|h5ad|nc|mat|gz|hkl)$/.test(name))
    .map((name) => `${folder}/${name}`),
);

async function* arraysIn(store, location = []) {
  const info = await store.info(location).catch(() => ({}));
  if (['array', 'table', 'sparse'].includes(info.kind) && info.length > 0) yield [location, info];
  if (location.length > 2 || !['group', 'table'].includes(info.kind)) return;
  for (const key of (await store.keys(location)).slice(0, 40))
    yield* arraysIn(store, [...location, key]);
}

const rowsOf = (part) =>
  part instanceof Table ? part.toRows() : (part.toArray ? part : elementsOf(part)).toArray();

test('in the files of every convention, a list takes the rows that ranges take', async () => {
  const wrong = [];
  let count = 0;
  for (const file of files) {
    const store = await open(fixture(file), { onWarning() {} });
    for await (const [location, { length }] of arraysIn(store)) {
      const indices = [length - 1, 0, length >> 1, 0];
      const single = (row) =>
        store.slice(location, [[row, row + 1]]).then((part) => rowsOf(part)[0]);
      // The fixtures have some arrays that are broken on purpose.
      const expected = await Promise.all(indices.map(single)).catch(() => undefined);
      if (!expected) continue;
      const part = await store.slice(location, [{ indices }, '...']);
      if (!isDeepStrictEqual(rowsOf(part), expected)) wrong.push(`${file} ${location.join('/')}`);
      count++;
    }
    await store.close();
  }
  expect(wrong).toEqual([]);
  expect(count).toBeGreaterThan(200);
});
