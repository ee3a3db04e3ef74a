import { deepStrictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { basename, delimiter, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { dumps, load, NDArray, open } from '../../src/index.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { plainForm } from '../foreign/plain-form.ts';
import { PYTHON, ROOT, run } from '../support/tools.ts';

if (!process.env.HDF5_CORPUS) {
  throw new Error(`Set HDF5_CORPUS to folders of HDF5 files, separated by "${delimiter}".`);
}
const folders = process.env.HDF5_CORPUS.split(delimiter).map((folder) => resolve(folder));
const wasmOpens = vi.spyOn(await nodeRuntime.wasmEngine(), 'open');

/** The HDF5 files in a folder, each with what h5py reads from it. */
function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) =>
    /\.(h5|hdf5?|he5|nc|mat|h5ad|jld2|nwb)$/.test(name),
  );
  if (names.length === 0) throw new Error(`HDF5_CORPUS has no HDF5 files in ${folder}`);
  const script = join(ROOT, 'test/conformance/read_corpus.py');
  const files = JSON.parse(run(PYTHON, ['-B', script, ...names.map((name) => join(folder, name))]));
  return names.map((name, at) => [name, files[at]]);
}

/** h5py gives an enum scalar as a bare number, where we keep its names. */
const formOf = (value) =>
  plainForm(
    value instanceof NDArray && value.enum && value.shape.length === 0 ? value.get() : value,
  );

async function differences(store, whole, path, { attrs, keys, data, slices, digests, broken }) {
  if (broken) {
    await expect(store.get(path), path).rejects.toMatchObject({ name: 'HickleError' });
    return [];
  }
  const found = [];
  const compare = (what, ours, theirs) => {
    if (!isDeepStrictEqual(ours, theirs)) found.push({ at: `${path} ${what}`, ours, theirs });
  };
  const ourAttrs = await store.attrs(path);
  compare('attributes', Object.keys(ourAttrs).sort(), Object.keys(attrs).sort());
  for (const [name, { value, error }] of Object.entries(attrs)) {
    if (!error) compare(`@${name}`, formOf(ourAttrs[name]), value);
  }
  if (keys) compare('keys', await store.keys(path), keys);
  if (data && !data.error) {
    compare('get', formOf(await store.get(path)), data.value);
    const loaded = path
      .split('/')
      .slice(1)
      .reduce((group, name) => group?.[name], whole);
    if (whole) compare('load', formOf(loaded), data.value);
    if (data.value?.shape?.[0] > 0) {
      compare(
        'last row',
        plainForm((await store.slice(path, [[-1, null]])).toArray()),
        data.value.items.slice(-1),
      );
    }
  }
  if (digests) {
    const { data: rows } = await store.get(path);
    const digestOf = (name) =>
      createHash('sha256')
        .update(rows.map((row) => row[name]).join())
        .digest('hex');
    compare(
      'fields',
      Object.fromEntries(Object.keys(rows[0]).map((name) => [name, digestOf(name)])),
      digests,
    );
  }
  for (const [edge, value] of slices ?? [])
    compare(`[${edge}]`, plainForm(await store.slice(path, [edge])), value);
  return found;
}

async function compareFile(file, { objects, isLeftOpen }, options) {
  // What h5py cannot open, we must refuse too. So does libhdf5 with a file that was left open.
  if (!objects || (isLeftOpen && options.engine === 'wasm')) {
    return expect(load(file, options)).rejects.toMatchObject({ name: 'HickleError' });
  }
  const isSmall = Object.values(objects).every(({ slices, digests }) => !slices && !digests);
  const whole = isSmall ? await load(file, options) : undefined;
  const store = await open(file, options);
  const found = [];
  // Of a file too large to load, its small datasets and the edges of the others are saved.
  const loaded = whole ? [whole] : [];
  try {
    for (const [path, object] of Object.entries(objects))
      found.push(...(await differences(store, whole, path, object)));
    for (const [path, { tagged }] of Object.entries(objects)) {
      // h5py applies its own convention for NumPy types, which raw would leave alone.
      if (tagged)
        expect(plainForm(await load(file, { ...options, raw: false, path }))).toEqual(tagged);
    }
    for (const [path, { data, slices = [], digests }] of Object.entries(whole ? {} : objects)) {
      if (data && !data.error) loaded.push(await store.get(path));
      const edges = digests ? [[0, 1000]] : slices.map(([edge]) => edge);
      for (const edge of edges) loaded.push(await store.slice(path, [edge]));
    }
    expect(await store.tree()).toMatch(/^\//);
  } finally {
    await store.close();
  }
  expect(found.slice(0, 3)).toEqual([]);
  // What was loaded can be saved, and comes back the same.
  expect(loaded).not.toEqual([]);
  const copy = await dumps(loaded, { onWarning: () => {} });
  deepStrictEqual(await load(copy, { onWarning: () => {} }), loaded);
}

describe.each(folders.map((folder) => [basename(folder), folder]))('%s', (label, folder) => {
  const files = filesIn(folder);
  const options = { raw: true, externalFolder: folder, onWarning: () => {} };
  /** Whether each file started libhdf5's reader, with the default choice of engine. */
  const needsLibhdf5 = new Map();

  test.each(files)('%s reads as in h5py', async (name, expected) => {
    wasmOpens.mockClear();
    await compareFile(join(folder, name), expected, options);
    needsLibhdf5.set(name, wasmOpens.mock.calls.length > 0);
  });

  test("at most a tenth of the files need libhdf5's reader", () => {
    const names = [...needsLibhdf5.keys()].filter((name) => needsLibhdf5.get(name));
    console.log(
      `${label}: ${names.length} of ${files.length} files needed libhdf5's reader`,
      names,
    );
    expect(needsLibhdf5.size).toBe(files.length);
    expect(names.length).toBeLessThanOrEqual(files.length / 10);
  });

  test.each(files)('%s reads as in h5py with the wasm engine', async (name, expected) => {
    wasmOpens.mockClear();
    await compareFile(join(folder, name), expected, { ...options, engine: 'wasm' });
    expect(wasmOpens).toHaveBeenCalled();
  });
});
