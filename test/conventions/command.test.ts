import { expect, test } from 'vitest';
import { hickle } from '../cli/support.ts';
import { fixture } from '../support/tools.ts';

const times = fixture('conventions', 'times.nc');

test('show and tree print dates, and with --raw numbers', async () => {
  expect((await hickle('show', times, 'x')).stdout).toMatch('2020-01-01T08:00:00.000Z');
  expect((await hickle('tree', times)).stdout).toMatch(/start +Date +2020-01-02T12:00/);
  expect((await hickle('show', times, 'x', '--raw')).stdout).toMatch('0.333333');
});

test.each([
  'masks.nc',
  'old.nc',
  'objects.mat.gz',
  'pytables.h5.gz',
  'nested.h5ad',
  'old.h5ad',
  'numpy-types.h5',
])('%s is sound, and equal to itself', async (name) => {
  const file = fixture('conventions', name);
  expect(await hickle('verify', file)).toMatchObject({ status: 0 });
  expect(await hickle('diff', file, file)).toMatchObject({ status: 0 });
});
