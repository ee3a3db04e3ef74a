import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { FLOAT64, INT64, OBJECT_REFERENCE, TEXT } from '../../src/hdf5/datatype.ts';
import { fixture, scratchFolder } from '../support/tools.ts';
import {
  child,
  dataset,
  describeTree,
  doubles,
  engine,
  group,
  numbers,
  read,
  withReader,
  write,
} from './support.ts';

const scratch = scratchFolder();
let count = 0;

function copyOf(...names) {
  const path = join(scratch, `${count++}.h5`);
  copyFileSync(fixture(...names), path);
  return path;
}

const text = (name, value) => ({ name, type: TEXT, shape: [], data: [value] });
const update = (file, path, links, attrs = []) =>
  engine.edit(file, [{ kind: 'update', path, attrs, links }], {}, new Job());
const extend = (file, path, rows) =>
  engine.edit(file, [{ kind: 'extend', path, rows }], {}, new Job());

test('an addition keeps everything that was there', async () => {
  const file = copyOf('datatypes', 'types.h5');
  const x = doubles([1, 2], { chunking: { chunks: [2], compression: 'zstd' } });
  const links = [
    { name: 'to', node: dataset(OBJECT_REFERENCE, [], [{ node: x }]) },
    { name: 'x', node: x },
  ];
  await update(file, ['zz', 'new'], links, [text('note', 'hello')]);
  const root = await read(file);
  const added = child(root.links.pop().node, 'new');
  expect(numbers(child(added, 'to').data[0].node)).toEqual([1, 2]);
  expect(added.attrs).toEqual([text('note', 'hello')]);
  expect(describeTree(root)).toEqual(
    JSON.parse(readFileSync(fixture('datatypes', 'types.json'), 'utf8')),
  );
  expect(await withReader(file, (reader) => reader.userBlock())).toHaveLength(512);
});

test('links and attributes are replaced and removed', async () => {
  const file = copyOf('datatypes', 'types.h5');
  const links = [
    { name: 'apple', node: doubles([9]) },
    { name: 'soft' },
    { name: 'dangling' },
    { name: 'never there' },
  ];
  await update(file, ['ordered', 'loop'], links, [text('zebra', 'new')]);
  await update(file, [], [{ name: 'café' }], [text('café', 'new')]);
  const root = await read(file);
  const ordered = child(root, 'ordered');
  expect(ordered.links.map(({ name }) => name)).toEqual([
    'zebra',
    'mango',
    '__proto__',
    'loop',
    'relative',
    'circle',
    'apple',
  ]);
  expect(numbers(child(ordered, 'relative'))).toEqual([9]);
  expect(ordered.attrs.filter(({ name }) => name === 'zebra')).toEqual([text('zebra', 'new')]);
  expect(root.attrs.filter(({ name }) => name === 'café')).toEqual([text('café', 'new')]);
  expect(root.links.filter(({ name }) => name === 'café' || name === 'target')).toHaveLength(1);
});

test('a group whose link info is marked as constant can be added to', async () => {
  const file = copyOf('datatypes', 'constant.h5');
  await update(file, ['group'], [{ name: 'b', node: doubles([2]) }]);
  expect(child(await read(file), 'group').links.map(({ node }) => numbers(node))).toEqual([
    [1],
    [2],
  ]);
});

test('strings in a global heap under the least size of the format are read', async () => {
  const bytes = Buffer.from(await write(group({ x: dataset(TEXT, [], ['a']) })));
  bytes.writeUInt32LE(40, bytes.indexOf('GCOL') + 8);
  expect(child(await read(bytes), 'x').data).toEqual(['a']);
});

test('a growable dataset is extended where it is', async () => {
  const file = join(scratch, 'growable.h5');
  const chunking = { chunks: [4], growable: true, compression: 'lz4' };
  writeFileSync(file, await write(group({ x: doubles([1, 2, 3], { chunking }) })));
  const { id } = child(await read(file), 'x');
  await extend(file, ['x'], doubles([4, 5]));
  await extend(file, ['x'], doubles([]));
  const x = child(await read(file), 'x');
  expect([x.id, numbers(x)]).toEqual([id, [1, 2, 3, 4, 5]]);
});

test.each(['lzf', 'gzip', 'blosc-zstd', 'bzip2', 'bitshuffle-lz4', 'szip'])(
  'a fixed dataset is rewritten with its filter, %s',
  async (name) => {
    const file = copyOf('plugins', 'filters.h5');
    const look = async (reader) => {
      const { id } = await reader.link(reader.rootId, name, new Job());
      const { filters } = await reader.header(id, new Job());
      return [
        filters.map((filter) => filter.name),
        numbers(await reader.readTree(id, {}, new Job())),
      ];
    };
    const [filters, before] = await withReader(file, look);
    await extend(file, [name], dataset(FLOAT64, [1, 40], new Float64Array(40).fill(7)));
    expect(await withReader(file, look)).toEqual([filters, [...before, ...Array(40).fill(7)]]);
  },
);

test('a rewritten dataset keeps its type and attributes', async () => {
  const file = copyOf('datatypes', 'types.h5');
  await update(
    file,
    [],
    [{ name: 'x', node: doubles([1], { attrs: [text('b', '1'), text('a', '2')] }) }],
  );
  await extend(file, ['x'], doubles([2]));
  await extend(file, ['be-f8'], doubles([2]));
  await extend(file, ['text'], dataset(TEXT, [1, 2], ['more', '']));
  const root = await read(file);
  expect([numbers(child(root, 'x')), child(root, 'x').attrs]).toEqual([
    [1, 2],
    [text('b', '1'), text('a', '2')],
  ]);
  expect(new DataView(child(root, 'be-f8').data.buffer).getFloat64(32)).toBe(2);
  expect(child(root, 'text').data).toEqual(['', 'é😀', 'x'.repeat(100), 'y', 'more', '']);
});

test('what cannot be done is refused before a byte changes', async () => {
  const [types, linking] = [copyOf('datatypes', 'types.h5'), copyOf('datatypes', 'linking.h5')];
  const row = dataset(INT64, [1, 8], new BigInt64Array(8));
  for (const [attempt, code] of [
    [() => update(types, ['target', 'x'], []), 'ALREADY_EXISTS'],
    [() => update(linking, ['link'], []), 'EXTERNAL_DENIED'],
    [() => extend(types, ['nothing'], row), 'NOT_FOUND'],
    [() => extend(types, ['ordered'], row), 'INVALID_ARGUMENT'],
    [() => extend(types, ['le-f8'], row), 'INVALID_ARGUMENT'],
    // References point at it.
    [() => extend(types, ['target'], row), 'UNSUPPORTED'],
    [() => extend(linking, ['stored'], doubles([1])), 'UNSUPPORTED'],
  ]) {
    await expect(attempt()).rejects.toMatchObject({ code });
  }
  expect(readFileSync(types).equals(readFileSync(fixture('datatypes', 'types.h5')))).toBe(true);
});
