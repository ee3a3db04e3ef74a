import { expect, test } from 'vitest';
import { pluginBinary } from '../../scripts/binaries/sources.ts';
import { Job } from '../../src/common/job.ts';
import { FLOAT64 } from '../../src/hdf5/datatype.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { requirePlugins } from '../../src/hdf5/libhdf5/plugins.ts';
import { Pool } from '../../src/hdf5/libhdf5/pool.ts';
import { browserHost } from '../../src/hdf5/wasm/browser-host.ts';
import { createWasmEngine } from '../../src/hdf5/wasm/engine.ts';
import { createSpace } from '../../src/hdf5/wasm/spaces.ts';
import { writeSmall } from '../../src/hdf5/wasm/write/data.ts';
import { addFilters, setChunks } from '../../src/hdf5/wasm/write/lists.ts';
import { memoryFile } from '../../src/hdf5/wasm/write/memory-file.ts';
import { createDataset } from '../../src/hdf5/wasm/write/objects.ts';
import { Writer } from '../../src/hdf5/wasm/write/writer.ts';
import { BytesSink } from '../../src/storage/bytes.ts';
import { fixture } from '../support/tools.ts';
import { child, dataset, doubles, group, idOf, numbers, read, withReader } from './support.ts';

const FILTERS = fixture('plugins', 'filters.h5');
const UNREADABLE = fixture('plugins', 'unreadable.h5');
const VALUES = Array.from({ length: 2400 }, (_, i) => Math.floor(i / 7) % 50);
const plugin = (name) => pluginBinary(`libH5Z${name}.so`);

test('what other encoders wrote is decoded, with no set-up', async () => {
  const { links } = await read(FILTERS);
  expect(links).toHaveLength(15);
  for (const { name, node } of links) {
    expect([name, node.error?.message]).toEqual([name, undefined]);
    expect(numbers(node), name).toEqual(VALUES);
  }
});

test.each([[[2400]], [[60, 40]]])('blosc2 decodes its own output of shape %j', async (shape) => {
  const library = await new Pool(nodeCodecs).take();
  await requirePlugins(library, [32026], nodeCodecs, {});
  const file = memoryFile();
  const writer = new Writer(library, file, new Job(), 0);
  writer.step('x', () => {
    const list = writer.lists.dataset;
    setChunks(library, list, shape);
    addFilters(library, list, [{ id: 32026, parameters: [0, 0, 0, 0, 5, 1, 0], optional: true }]);
    const parts = [writer.types.create(FLOAT64).id, createSpace(library, shape), list];
    const root = library.own(library.c.H5Oopen(writer.file, library.put('/')));
    const made = createDataset(writer, root, library.put('x'), parts);
    writeSmall(writer, made, dataset(FLOAT64, shape, Float64Array.from(VALUES)));
  });
  writer.close();
  expect(file.size).toBeLessThan(VALUES.length * 4);
  expect(numbers(child(await read(Buffer.concat(file.parts())), 'x'))).toEqual(VALUES);
});

test('a missing filter is named, and its chunks are kept as they are', async () => {
  const root = await read(UNREADABLE);
  expect(numbers(child(root, 'fine'))).toEqual([1, 2]);
  const { kind, error, type, shape, raw, attrs } = child(root, 'unknown');
  expect([kind, error.code, type, shape]).toEqual([
    'unreadable',
    'MISSING_FILTER',
    FLOAT64,
    [60, 40],
  ]);
  expect(error.message).toContain('"jpeg" (id 32019)');
  expect([Buffer.from(raw).toString(), attrs[0].data]).toEqual(['chunkchunk', ['m']]);
});

test.each([
  ['unknown', 'MISSING_FILTER'],
  ['garbled', 'DAMAGED'],
  ['short', 'DAMAGED'],
  ['long', 'DAMAGED'],
  ['endless', 'DAMAGED'],
  ['bomb', 'DAMAGED'],
])('a slice of the %s chunks is an error, also after they were recovered', (name, code) =>
  withReader(UNREADABLE, async (reader) => {
    const id = await idOf(reader, name);
    const node = await reader.readTree(id, { followReferences: false }, new Job());
    expect(node.error.code).toBe(code);
    const first = { start: 0, stop: 1, step: 1 };
    await expect(reader.readSlice(id, [first, first], new Job())).rejects.toMatchObject({ code });
  }),
);

test('without a disk, the bundled plugins serve, and given ones only for that call', async () => {
  const browser = createWasmEngine(browserHost);
  const url = `data:application/wasm;base64,${plugin('lzf').toString('base64')}`;
  const given = await read(
    FILTERS,
    { plugins: { zstd: plugin('zstd'), lzf: url } },
    new Job(),
    browser,
  );
  for (const name of ['zstd', 'lzf', 'szip']) expect(numbers(child(given, name))).toEqual(VALUES);
  const wrong = { plugins: { zstd: plugin('lzf') } };
  const root = group({ x: doubles(VALUES, { chunking: { chunks: [99], compression: 'zstd' } }) });
  await expect(browser.write(root, new BytesSink(), wrong, new Job())).rejects.toThrow(/zstd/);
  const bare = await read(FILTERS, {}, new Job(), browser);
  for (const { node } of bare.links) expect(numbers(node)).toEqual(VALUES);
});

test.each([
  [() => Uint8Array.of(1, 2, 3), /did not load/],
  [() => plugin('lzf'), /plugin for filter 32000/],
])('a wrong plugin is reported', async (bytes, message) => {
  const root = await read(FILTERS, { plugins: { zstd: bytes() } });
  expect(child(root, 'zstd').error.message).toMatch(message);
  expect(numbers(child(root, 'gzip'))).toEqual(VALUES);
});
