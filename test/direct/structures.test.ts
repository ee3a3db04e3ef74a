// The structures that other writers use. fixtures/structures/generate.py says what the files hold.
import { describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { ChunkSelection } from '../../src/hdf5/direct/format/chunk-selection.ts';
import { bytesIn, bytesOf, idAt, MemoryFile, open, ramp, read, remote, seeded } from './support.ts';

const membersOf = ({ links }) => Object.fromEntries(links.map(({ name, node }) => [name, node]));
const numbersIn = (data, Type = Int32Array) => [...new Type(Uint8Array.from(bytesOf(data)).buffer)];
const range = (start, stop, step = 1) => ({ start, stop, step });

/** The place in C order of each selected element. */
const placesOf = (ranges, shape) =>
  ranges.reduce(
    (outer, { start, stop, step }, axis) =>
      outer.flatMap((place) =>
        Array.from(
          { length: Math.ceil((stop - start) / step) },
          (_, i) => place * shape[axis] + start + i * step,
        ),
      ),
    [0],
  );

describe.each(['indexes-1.10', 'indexes-2.0'])('%s', (name) => {
  const bytes = bytesIn(name);

  test('every index gives all of its chunks', async () => {
    const members = membersOf(await read(bytes));
    expect(Object.keys(members)).toHaveLength(21);
    for (const [label, { shape, data, attrs }] of Object.entries(members)) {
      const expected = ramp(shape.reduce((a, b) => a * b));
      if (label.startsWith('sparse')) {
        expected.fill(-1);
        for (const place of numbersIn(attrs[0].data, BigInt64Array))
          expected[place] = Number(place);
      }
      expect(Buffer.compare(bytesOf(data), bytesOf(expected)), label).toBe(0);
    }
  });

  test('random slices of a remote file', async () => {
    const reader = await open(remote(bytes));
    const random = seeded(3);
    for (const { name: label, id } of await reader.links(reader.rootId, new Job())) {
      if (label.startsWith('sparse')) continue;
      const { shape } = await reader.header(id, new Job());
      for (let round = 0; round < 8; round++) {
        const ranges = shape.map((length) => {
          const start = random(length);
          return range(start, start + 1 + random(length - start), 1 + random(5));
        });
        const { data } = await reader.readSlice(id, ranges, new Job());
        expect(numbersIn(data), label).toEqual(placesOf(ranges, shape));
      }
    }
  });

  test.each([
    ['sparse plain fixed', 3099, 2000],
    ['sparse plain extensible', 243, 3000],
    ['sparse plain extensible', 139999, 14000],
  ])('a slice of %s at %i reads only its part of the index', async (label, place, most) => {
    const source = Object.assign(remote(bytes), { readCached: () => false });
    const reader = await open(source);
    const id = await idAt(reader, label);
    await reader.header(id, new Job());
    const before = source.moved;
    const { data } = await reader.readSlice(id, [range(place, place + 1)], new Job());
    expect(numbersIn(data)).toEqual([place]);
    expect(source.moved - before).toBeLessThan(most + 2048);
  });

  test('the stored size counts the chunks that were written', async () => {
    const reader = await open(bytes);
    const sizeOf = async (label) => reader.storedSize(await idAt(reader, label), new Job());
    const labels = [
      'sparse plain fixed',
      'sparse plain extensible',
      'sparse unwritten',
      'implicit',
    ];
    expect(await Promise.all(labels.map(sizeOf))).toEqual([16, 36, 0, 192]);
  });
});

test('a selection finds its next chunk as a search of the whole grid would', () => {
  const random = seeded(4);
  for (let round = 0; round < 50; round++) {
    const chunks = [1 + random(3), 1 + random(3), 1 + random(3)];
    const ranges = chunks.map(() => range(random(4), 4 + random(4), 1 + random(4)));
    const indexAt = (place) => [place >> 6, (place >> 3) & 7, place & 7];
    const touched = placesOf(ranges, [8, 8, 8])
      .map((place) => indexAt(place).map((at, axis) => Math.floor(at / chunks[axis])))
      .map(([a, b, c]) => a * 64 + b * 8 + c)
      .sort((a, b) => a - b);
    const selection = new ChunkSelection(ranges, chunks);
    const places = Array.from({ length: 512 }, (_, place) => place);
    const next = (place) => touched.find((each) => each >= place);
    expect(places.map((place) => selection.next(indexAt(place))).join(';')).toBe(
      places.map((place) => (next(place) === undefined ? '' : indexAt(next(place)))).join(';'),
    );
  }
});

test.each([(bytes) => bytes, remote])('shared messages and committed types', async (sourceOf) => {
  const members = membersOf(await read(sourceOf(bytesIn('shared'))));
  expect(members.type.type.members.map(({ name }) => name)).toEqual(['n', 'x']);
  for (const name of 'abc') {
    const { data, shape, attrs } = members[name];
    expect([shape, numbersIn(data)]).toEqual([[3, 4], [...ramp(12)]]);
    expect(attrs.map(({ name }) => name)).toEqual(['unit', 'scale', 'pair']);
    expect(attrs[2].type).toEqual(members.type.type);
    expect([numbersIn(attrs[1].data, Float64Array), attrs[0].data]).toEqual([[2.5], ['m']]);
    expect(members[`records ${name}`].type).toEqual(members.type.type);
    expect(members[`many ${name}`].attrs.map(({ name, data }) => [name, data[0]])).toEqual(
      Array.from({ length: 12 }, (_, i) => [`n${11 - i}`, i]),
    );
  }
});

test.each(['references-1.8', 'references-1.12'])('the references of %s', async (name) => {
  const root = await read(remote(bytesIn(name)));
  const { grid, classic, revised, objects } = membersOf(root);
  const regions = [
    [[range(1, 3), range(2, 5)]],
    [[range(0, 5, 2), range(1, 5, 3)]],
    [0, 3].flatMap((row) => [0, 4].map((at) => [range(row, row + 2), range(at, at + 2)])),
    [
      [range(5, 6), range(1, 2)],
      [range(0, 1), range(7, 8)],
    ],
    [
      [range(0, 1), range(0, 2)],
      [range(3, 5), range(3, 4)],
    ],
    [],
    [[range(0, 6), range(0, 8)]],
  ].map((region) => ({ id: grid.id, node: grid, region }));
  expect(classic.data).toEqual([...regions, { id: 0 }]);
  expect(revised.data.slice(0, 7)).toEqual(regions);
  for (const { data } of [revised, objects]) {
    expect(data.slice(-3).map(({ id }) => id)).toEqual([0, grid.id, root.id]);
  }
});

describe('a file that a SWMR writer has open', () => {
  test('loads as it stands', async () => {
    const { plain, gzip } = membersOf(await read(bytesIn('swmr')));
    expect([numbersIn(plain.data), numbersIn(gzip.data)]).toEqual([[...ramp(90)], [...ramp(270)]]);
  });

  test('stays readable while it grows', async () => {
    const file = new MemoryFile(bytesIn('swmr-early'));
    const reader = await open(file);
    const id = await idAt(reader, 'gzip');
    expect((await reader.header(id, new Job())).shape).toEqual([5, 3]);
    await file.write(0, [bytesIn('swmr')]);
    const { data } = await reader.readSlice(id, [range(3, 5), range(0, 3)], new Job());
    expect(numbersIn(data)).toEqual([...ramp(6, 9)]);
  });

  test('is read again after a read that overlapped a write', async () => {
    const bytes = bytesIn('swmr');
    const file = new MemoryFile(bytes);
    const reader = await open(file);
    await file.write(bytes.indexOf('EAIB') + 20, [Uint8Array.of(1, 2, 3)]);
    setTimeout(() => file.write(0, [bytes]));
    const root = await reader.readTree(reader.rootId, { followReferences: false }, new Job());
    expect(numbersIn(membersOf(root).plain.data)).toEqual([...ramp(90)]);
  });
});
