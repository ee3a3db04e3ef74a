// fixtures/structures/generate.py says what the files hold, and records what libhdf5 reads.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { viewOf } from '../../src/common/bytes.ts';
import { Job } from '../../src/common/job.ts';
import { compoundType, TEXT } from '../../src/hdf5/datatype.ts';
import { checksum } from '../../src/hdf5/direct/io/checksum.ts';
import { load, open, repack } from '../../src/index.ts';
import {
  bytesIn,
  dataset,
  group,
  idAt,
  open as openReader,
  remote,
  write,
} from '../direct/support.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const direct = { engine: 'direct' };
const numbersOf = (array) => Array.from(array.data, Number);

/** Changes a byte of the object header that holds `at`, and mends its checksum. */
function forge(bytes, at, value) {
  const start = bytes.lastIndexOf('OHDR', at);
  let end = at;
  while (checksum(viewOf(bytes), start, end) !== bytes.readUInt32LE(end)) end++;
  bytes[at] = value;
  bytes.writeUInt32LE(checksum(viewOf(bytes), start, end), end);
}

test('odd numbers are widened as libhdf5 widens them, also in slices of a remote file', async () => {
  const bytes = bytesIn('numbers');
  const [all, reference] = [await load(bytes, direct), await load(bytes, { engine: 'wasm' })];
  const store = await open(remote(bytes), direct);
  expect(Object.keys(all)).toHaveLength(14);
  for (const [name, array] of Object.entries(all)) {
    const expected = numbersOf(array.attrs.expected);
    expect(numbersOf(array), name).toEqual(expected);
    expect(numbersOf(array.attrs.same), name).toEqual(expected);
    expect(numbersOf(await store.slice(name, [[3, 7, 3]]))).toEqual([expected[3], expected[6]]);
    expect([array.dtype, (await store.info(name)).dtype]).toEqual(
      Array(2).fill(reference[name].dtype),
    );
  }
});

test.each(['odd', 'odd nbit'])('the records of "%s" are widened, also in parts', async (name) => {
  const store = await open(remote(bytesIn('odd-records')), direct);
  const reads = [
    (at) => store.get(at),
    (at) => store.slice(at, [[1, 6, 2]]),
    (at) => store.slice([at, 'a'], [[4, 6]]),
    (at) => store.get([at, 'c']),
    (at) => store.get([at, 'd', 'e']),
  ];
  for (const read of reads) {
    expect((await read(name)).toArray()).toEqual((await read('usual')).toArray());
  }
});

test('the fill value of an odd number is widened too', async () => {
  const reader = await openReader(bytesIn('numbers'));
  const { fill } = await reader.header(await idAt(reader, 'int12 nbit'), new Job());
  expect(viewOf(fill).getInt16(0)).toBe(-1);
});

test.each(['virtual-1.10', 'virtual-2.0'])('%s is listed without libhdf5', async (name) => {
  const store = await open(remote(bytesIn(name)), direct);
  const shapes = Object.entries(await store.attrs());
  expect(shapes).toHaveLength(8);
  for (const [label, shape] of shapes) {
    // Sources in a file that may not be opened leave the stored shape.
    const expected = label === 'elsewhere' ? [30, 2] : numbersOf(shape);
    expect((await store.info(label)).shape, label).toEqual(expected);
  }
  expect(await store.tree()).toContain('whole  NDArray int32 [7, 2]');
});

test('a slice of a virtual dataset goes by the shape that its sources give it', async () => {
  const store = await open(bytesIn('virtual-1.10'));
  expect((await store.slice('whole', [-1])).toArray()).toEqual([12, 13]);
  await expect(store.get('elsewhere')).rejects.toMatchObject({ code: 'EXTERNAL_DENIED' });
  await store.close();
});

test("JLD2's datatypes of version 0 are read", async () => {
  const record = compoundType([['name', TEXT]]);
  const bytes = Buffer.from(await write(group({ foo: dataset(record, [], [[['Foo']]]) })));
  forge(bytes, bytes.indexOf(Buffer.of(0x19, 1, 1, 0, 16)), 0x09);
  forge(bytes, bytes.indexOf(Buffer.of(0x36, 1, 0, 0, 16)), 0x06);
  expect(await load(bytes)).toEqual({ foo: { name: 'Foo' } });
});

test('data from a later version of zfp is not called damaged', async () => {
  const bytes = readFileSync(fixture('plugins', 'filters.h5'));
  forge(bytes, bytes.indexOf('zfp\x05') + 3, 6);
  await expect(load(bytes, { path: 'zfp' })).rejects.toMatchObject({
    code: 'MISSING_FILTER',
    message: expect.stringContaining('version of zfp'),
  });
});

test('repack keeps the ties to a committed type, and the copy takes changes', async () => {
  const copy = join(folder, 'tied.h5');
  const expectTies = async () => {
    const reader = await openReader(readFileSync(copy));
    const header = async (name) => reader.header(await idAt(reader, name), new Job());
    const tie = { id: await idAt(reader, 'type') };
    expect((await header('records b')).committed).toEqual(tie);
    expect((await header('c')).attrs.find(({ name }) => name === 'pair').committed).toEqual(tie);
  };
  await repack(bytesIn('shared'), copy, { fsync: false, onWarning() {} });
  await expectTies();
  const store = await open(copy, { mode: 'a', layout: 'plain', fsync: false });
  await store.setAttrs('records b', { unit: 's' });
  await store.close();
  await expectTies();
  const records = (await load(copy, { engine: 'wasm' }))['records b'];
  expect([records.toArray(), records.attrs]).toEqual([[{ n: 1, x: 0.5 }], { unit: 's' }]);
});

test('repack says when it cannot keep those ties', async () => {
  const messages = [];
  const onWarning = ({ message }) => messages.push(message);
  await repack(bytesIn('tied-region'), join(folder, 'untied.h5'), {
    fsync: false,
    onWarning,
  });
  expect(messages.join()).toContain('no tie to a named type');
});
