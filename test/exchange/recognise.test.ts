import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { exportValue, importValue, load, NDArray, RecoveredGroup } from '../../src/index.ts';
import { httpServer } from '../support/http-server.ts';
import { assertSame } from '../support/same.ts';
import { fixture } from '../support/tools.ts';
import { expectFailure, placesOf, workspace } from './support.ts';

const { fresh, written, exported, imported, zipped } = workspace();
const { serve } = await httpServer();
const latin1 = (text) => Buffer.from(text, 'latin1');

describe('content decides before the ending', () => {
  test.each([
    'zip',
    'tar',
    'npz',
    'json',
    'jsonl',
    'csv',
    'tsv',
    'parquet',
    'downfile',
    'antipickle',
  ])('%s', async (format) => {
    const value = { a: new NDArray([1.5, 2]), b: new NDArray([3.5, 4]) };
    const { path } = await exported(value, '.data', { format });
    const expected = await importValue(path, { format });
    assertSame(await importValue(path), expected);
    const isText = /json|sv/.test(format);
    assertSame(
      await importValue(written(isText ? '' : '.csv', gzipSync(readFileSync(path)))),
      expected,
    );
  });

  test('a zip around one file is that file', async () => {
    expect((await importValue(await zipped({ 'in/a.csv': 'a,b\n1,2' }))).toRows()).toEqual([
      { a: 1, b: 2 },
    ]);
  });

  test.each([
    ['\xfd7zXZ\0', '.csv', 'UNSUPPORTED', /xz/],
    ['<!DOCTYPE html><p>a,b', '.csv', 'UNSUPPORTED', /HTML/],
    ['\xff\xfe\0\0[\0\0\0', '.json', 'UNSUPPORTED', /UTF-32/],
    ['FEA1\0\0\0\0', '', 'UNSUPPORTED', /version 1/],
    ['\x89HDF\r\n\x1a\n', '', 'INVALID_ARGUMENT', /HDF5/],
    ['\x01\x02', '.bin', 'INVALID_ARGUMENT', /option format/],
    ['\x80\x02cjoblib.numpy_pickle\nNumpyArrayWrapper\n\xfe', '.pkl', 'UNSUPPORTED', /joblib/],
  ])('%j is named', (content, ending, code, message) =>
    expectFailure(importValue(written(ending, latin1(content))), code, message),
  );

  test('a spreadsheet is named', async () => {
    await expectFailure(
      importValue(await zipped({ '[Content_Types].xml': '' })),
      'UNSUPPORTED',
      /Excel/,
    );
  });

  test('a format that does not suit the target', async () => {
    await expectFailure(
      exportValue([1], fresh('/'), { format: 'csv' }),
      'INVALID_ARGUMENT',
      /folder/,
    );
    await expectFailure(
      importValue(fresh('.csv'), { encoding: 'x' }),
      'INVALID_ARGUMENT',
      /encoding/,
    );
  });
});

describe('pickles', () => {
  test('a call is data', async () => {
    const { value, warnings } = await imported(written('.pkl', "cos\nsystem\n(S'true'\ntR."));
    assertSame(value, new RecoveredGroup('os.system', { __args__: Object.freeze(['true']) }));
    expect(placesOf(warnings)).toEqual(['RECOVERED ']);
  });

  test.each([
    ['\x80\x02]K\x01a.', [1]],
    ['(lp0\nI1\na.\n', [1]],
    ['\x80\x02K\x01.\x80\x02K\x02.', [1, 2]],
  ])('%j', async (content, value) =>
    expect(await importValue(written('', latin1(content)))).toEqual(value),
  );

  test('load points to the import', () =>
    expectFailure(load(latin1('\x80\x02]K\x01a.'.padEnd(99))), 'NOT_HDF5', /hickle import/));
});

test('several arrays in one .npy file are an Array', async () => {
  const arrays = [new NDArray([1]), new NDArray(['a'])];
  const files = await Promise.all(
    arrays.map(async (array) => readFileSync((await exported(array, '.npy')).path)),
  );
  assertSame(await importValue(written('.npy', Buffer.concat(files))), arrays);
});

test('a .keras file gives its weights', async () => {
  const weights = readFileSync(fixture('exchange', 'model.weights.h5'));
  const expected = {
    layers: { dense: { vars: { 0: new NDArray(Float32Array.of(1, 2), [2, 1]) } } },
  };
  assertSame(
    await importValue(await zipped({ 'config.json': '{}', 'model.weights.h5': weights })),
    expected,
  );
  assertSame(await importValue(written('.keras', weights)), expected);
});

test('remote options reach the server', async () => {
  const file = serve(Buffer.from('a,b\n1,2'), { name: 'f.csv' });
  let calls = 0;
  const counting = (url, init) => ++calls && fetch(url, init);
  const table = await importValue(file.url, {
    headers: { authorization: 'made-up' },
    fetch: counting,
  });
  expect(table.toRows()).toEqual([{ a: 1, b: 2 }]);
  expect(file.requests.map(({ headers }) => headers.authorization)).toEqual(
    Array(calls).fill('made-up'),
  );
});
