import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createContext } from 'node:vm';
import { afterEach, expect, test } from 'vitest';
import * as hickle from '../../src/index.ts';
import { ROOT, scratchFolder } from '../support/tools.ts';
import { fails, freshPath } from './helpers.ts';

const scratch = scratchFolder();
const [here, elsewhere] = [dirname(freshPath(scratch)), dirname(freshPath(scratch))];
afterEach(() => process.chdir(ROOT));

/** Starts a call in one folder, and moves to another at once. */
function thenLeaving(call) {
  process.chdir(here);
  const result = call();
  process.chdir(elsewhere);
  return result;
}

test('every call keeps to the working directory that it started in', async () => {
  await thenLeaving(() => hickle.dump({ a: 1 }, 'a.h5'));
  await thenLeaving(() => hickle.repack('a.h5', 'b.h5'));
  expect(await thenLeaving(() => hickle.load('b.h5'))).toEqual({ a: 1 });
  await thenLeaving(() => hickle.dump(2, 'log.h5', { mode: 'a', path: 'two' }));
  const store = await thenLeaving(() => hickle.open('log.h5', { mode: 'a' }));
  await store.set('three', 3);
  expect(await store.keys()).toEqual(['two', 'three']);
  await store.close();
  for (const name of ['out.zip', 'out/']) {
    await thenLeaving(() => hickle.exportValue([4], name));
    expect(await thenLeaving(() => hickle.importValue(name))).toEqual([4]);
  }
  await thenLeaving(() => hickle.dumpVariables(createContext({ x: 5 }), 'v.h5'));
  const { restored } = await thenLeaving(() => hickle.loadVariables(createContext(), 'v.h5'));
  expect([restored, readdirSync(elsewhere)]).toEqual([['x'], []]);
});

test('a path means what it means to the system, and messages show it as given', async () => {
  mkdirSync(join(here, 'deep/inner'), { recursive: true });
  symlinkSync('deep/inner', join(here, 'link'));
  await thenLeaving(() => hickle.dump(1, 'link/../100% #1?.h5'));
  expect(readdirSync(join(here, 'deep'))).toContain('100% #1?.h5');
  await fails(
    thenLeaving(() => hickle.load('none.h5')),
    'NOT_FOUND',
    /"none\.h5"/,
  );
});
