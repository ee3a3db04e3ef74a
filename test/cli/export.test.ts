import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decodeArray, storedTypes } from '../../src/core/arrays/decode.ts';
import { compoundType, floatType, INT8, integerType } from '../../src/hdf5/datatype.ts';
import { importValue, load, MaskedArray, NDArray, Table } from '../../src/index.ts';
import { fixture, scratchFolder } from '../support/tools.ts';
import { hickle, report, saver } from './support.ts';

const folder = scratchFolder();
const save = saver();
let count = 0;
const exported = async (file, ending, ...flags) => {
  const path = join(folder, `${count++}${ending}`);
  return { path, ...(await hickle('export', file, path, ...flags)) };
};
const records = (type) => decodeArray({ type, shape: [1], data: new Uint8Array(type.size) });

test('each place whose attributes are left out is named, and no array that keeps them', async () => {
  const { stderr, path } = await exported(fixture('foreign/cells.h5ad'), '.zip');
  expect((await importValue(path)).obs.columns.type.attrs).toMatchObject({
    categories: { data: ['b', 't'] },
    ordered: false,
  });
  expect(stderr).not.toContain('obs/');
  const plain = await exported(fixture('foreign/plain.h5'), '.zip');
  expect(plain.stderr).toContain('/: Its HDF5 attributes, such as "title"');
  expect(plain.stderr).not.toContain('grid: Its');
});

test('a wrong ending is refused before the file is read', async () => {
  await expect(exported(join(folder, 'missing.h5'), '.txt')).rejects.toThrow(/names no format/);
});

test.each(['foreign/cells.h5ad', 'foreign/pandas.h5.gz'])(
  'columns with missing values in %s have the type of their copy',
  async (name) => {
    const copy = await save(await load(fixture(name), { onWarning() {} }));
    const { differences } = await report('diff', fixture(name), copy);
    expect(differences.filter(({ kind }) => kind !== 'only-in-a')).toEqual([]);
  },
);

test.each(['.npy', '.zip'])('the fields of records keep their width through %s', async (ending) => {
  const type = compoundType([
    ['id', integerType(2, false)],
    ['at', compoundType([['x', floatType(4)]])],
  ]);
  const { path } = await exported(await save(records(type)), ending);
  expect(storedTypes.get(await load(await save(await importValue(path))))).toEqual(type);
});

test('the enum names of a field are reported, and their loss in an export too', async () => {
  const colour = { class: 'enum', size: 1, base: INT8, members: [{ name: 'RED', value: 0n }] };
  const file = await save(records(compoundType([['colour', colour]])));
  expect((await report('show', file)).fieldEnums).toEqual({ colour: { RED: 0 } });
  expect((await hickle('show', file)).stdout).toContain('enum colour { RED: 0 }');
  for (const ending of ['.npy', '.csv', '.zip']) {
    expect((await exported(file, ending)).stderr).toContain('enum names');
  }
});

test('an index and a column of one name get different headers', async () => {
  const table = new Table({ index: new NDArray([1]) }, { index: new NDArray([8]) });
  const { path } = await exported(await save(table), '.csv');
  expect(readFileSync(path, 'utf8')).toBe('index_,index\r\n8.0,1.0\r\n');
});

test('a value of several arrays is refused as such by .npy', async () => {
  const masked = new MaskedArray(new NDArray([1]), new NDArray([true]));
  await expect(exported(await save(masked), '.npy')).rejects.toThrow(/masked array is several/);
});

test('--slice takes part of an array or a table, and --format names the format', async () => {
  const grid = new NDArray(Int8Array.of(1, 2, 3, 4, 5, 6), [2, 3]);
  const file = await save({ grid, table: new Table({ a: Int8Array.of(7, 8, 9) }) });
  const text = async (...flags) =>
    readFileSync((await exported(file, '.txt', '--format', 'tsv', ...flags)).path, 'utf8');
  expect(await text('--at', 'grid', '--slice', '::-1, 1:')).toBe('5\t6\r\n2\t3\r\n');
  expect(await text('--at', 'table', '--slice=-2:')).toBe('a\r\n8\r\n9\r\n');
  await expect(text('--slice', '0')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('attributes that h5py put inside an entry are named, unless an array keeps them', async () => {
  const file = fixture('exchange/annotated.h5');
  const places = async (...flags) =>
    (await exported(file, '.zip', ...flags)).stderr.match(/\S+(?=: Its HDF5)/g);
  expect(await places('--at', 'model/count')).toEqual(['model/count']);
  expect((await places()).sort()).toEqual(['model', 'model/items/0', 'model/name']);
});
