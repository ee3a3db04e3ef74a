import { join } from 'node:path';
import { expect, test } from 'vitest';
import { load, MaskedArray, NDArray } from '../../src/index.ts';
import { openForTest } from '../store/support.ts';
import { fixture, PYTHON, ROOT, run } from '../support/tools.ts';
import { corpusFiles } from './files.ts';

const fixtures = ['masks.nc', 'times.nc', 'old.nc'].map((name) => fixture('conventions', name));
const paths = [...fixtures, fixture('foreign', 'weather.nc'), ...corpusFiles(/\.nc4?$/)];
const read = JSON.parse(
  run(PYTHON, ['-B', join(ROOT, 'test/conformance/read_netcdf.py'), ...paths]),
);
const files = paths.map((path, at) => [path, read[at]]).filter(([, groups]) => groups);

const USED_UP = /^(_FillValue|missing_value|scale_factor|add_offset|_Unsigned|_Encoding)$/;

const doublesIn = (base64) =>
  new Float64Array(new Uint8Array(Buffer.from(base64, 'base64')).buffer);

/** Flat, with NaN for what is missing and milliseconds for Dates. */
function numbersOf(value) {
  if (value instanceof MaskedArray)
    return numbersOf(value.data).map((number, at) => (value.mask.data[at] ? Number.NaN : number));
  const items = value instanceof NDArray ? value.data : [value];
  return Float64Array.from(items, (item) => (item === null ? Number.NaN : Number(item)));
}

function expectClose(value, theirs, tolerance, where) {
  const ours = numbersOf(value);
  expect(ours.length, where).toBe(theirs.length);
  const at = ours.findIndex(
    (number, i) => !Object.is(number, theirs[i]) && !(Math.abs(number - theirs[i]) <= tolerance),
  );
  if (at >= 0) expect.fail(`${where}[${at}] is ${ours[at]}, but ${theirs[at]} in netCDF4`);
}

async function checkNumbers(store, location, loaded, { shape, dtype, numbers, attributes }) {
  const where = location.join('/');
  const theirs = doublesIn(numbers);
  const info = await store.info(location);
  expect(info.shape, where).toEqual(shape);
  // Here, an integer with a fill value of its own is a float with NaN.
  const mayBeFloat = attributes.some((name) => /^(_FillValue|missing_value)$/.test(name));
  if (!mayBeFloat || info.enum || dtype.startsWith('float')) expect(info.dtype, where).toBe(dtype);
  expectClose(loaded, theirs, 0, `load ${where}`);
  expectClose(await store.get(location), theirs, 0, `get ${where}`);
  if (!(shape[0] > 0)) return;
  const last = await store.slice(location, [-1]);
  expect([last.dtype, loaded.dtype], where).toEqual([info.dtype, info.dtype]);
  expectClose(last, theirs.subarray(theirs.length - theirs.length / shape[0]), 0, `slice ${where}`);
}

test.each(files)('%s has the values that netCDF4 gives', async (path, groups) => {
  const whole = await load(path, { onWarning: () => {} });
  const store = await openForTest(path);
  const dated = await openForTest(path, { decodeTimes: true });
  for (const [groupPath, { groups: inner, variables }] of Object.entries(groups)) {
    const steps = groupPath.split('/').filter(Boolean);
    const group = steps.reduce((parent, name) => parent[name], whole);
    const names = [...inner, ...Object.keys(variables)].sort();
    expect((await store.keys(steps)).sort(), groupPath).toEqual(names);
    expect(Object.keys(group).sort(), groupPath).toEqual(names);

    for (const [name, variable] of Object.entries(variables)) {
      const location = [...steps, name];
      const { _ARRAY_DIMENSIONS: dimensions = [], ...attrs } = await store.attrs(location);
      const kept = (all) => all.filter((each) => !USED_UP.test(each)).length;
      expect(kept(Object.keys(attrs)), name).toBe(kept(variable.attributes));
      if (variable.texts) expect(group[name].data ?? [group[name]], name).toEqual(variable.texts);
      if (variable.numbers === undefined) continue;
      expect(dimensions, name).toEqual(variable.dimensions);
      await checkNumbers(store, location, group[name], variable);
      if (!variable.times) continue;
      const dates = await dated.get(location);
      const first = (dates instanceof NDArray ? dates.data : [dates]).find((date) => date !== null);
      expect(first ?? new Date(), name).toBeInstanceOf(Date);
      // A Date holds whole milliseconds.
      expectClose(dates, doublesIn(variable.times), 1, `times ${name}`);
    }
  }
});
