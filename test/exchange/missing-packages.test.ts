import { expect, test, vi } from 'vitest';
import { importValue, Table } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';
import { expectFailure, workspace } from './support.ts';

for (const name of ['hyparquet', 'hyparquet-writer', '@uwdata/flechette', 'sql.js']) {
  vi.doMock(name, () => Promise.reject(new Error('absent')));
}
const { exported, again } = workspace();
const table = new Table({ a: [1] });

test.each([
  ['hyparquet', () => importValue(fixture('exchange/run.antipickle.gz'), { onWarning() {} })],
  ['hyparquet-writer', () => exported(table, '.parquet')],
  ['@uwdata/flechette', () => exported({ table }, '.down')],
  ['sql.js', () => importValue(fixture('exchange/run.sqlar.gz'))],
])('%s is named', (name, call) =>
  expectFailure(call(), 'MISSING_PACKAGE', new RegExp(`npm install ${name}$`)),
);

test.each(['.down', '.antipickle'])('%s needs none without a Table', async (ending) => {
  expect(await again([1], ending)).toEqual([1]);
});
