import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { slabsOf } from '../../src/hdf5/chunks/slabs.ts';
import { integerType, OBJECT_REFERENCE, TEXT } from '../../src/hdf5/datatype.ts';
import { findAttribute } from '../../src/hdf5/node.ts';
import { bytesSource } from '../../src/storage/bytes.ts';
import { fixture } from '../support/tools.ts';
import {
  child,
  dataset,
  describeTree,
  doubles,
  engine,
  group,
  idOf,
  numbers,
  read,
  withReader,
  write,
} from './support.ts';

const TYPES = fixture('datatypes', 'types.h5');
const range = (start, stop, step = 1) => ({ start, stop, step });

describe('datatypes and links', () => {
  test('everything reads as h5py reads it', async () => {
    const expected = JSON.parse(readFileSync(fixture('datatypes', 'types.json'), 'utf8'));
    expect(describeTree(await read(TYPES))).toEqual(expected);
  });

  test('types keep their details', async () => {
    const root = await read(TYPES);
    const typeOf = (name) => child(root, name).type;
    expect(typeOf('be-u2')).toEqual({ class: 'integer', size: 2, signed: false, bigEndian: true });
    expect(typeOf('longdouble')).toEqual({ class: 'float', size: 16, bigEndian: false });
    expect(typeOf('tagged')).toEqual({ class: 'opaque', size: 2, tag: 'my tag' });
    expect(typeOf('bits')).toEqual({ class: 'bitfield', size: 2, bigEndian: true });
    expect(typeOf('enum').members).toEqual([
      { name: 'big', value: 2n ** 63n - 1n },
      { name: 'low', value: -5n },
    ]);
    const places = (type) =>
      type.members.map(({ name, offset, type }) => [name, offset, type.size]);
    expect(places(typeOf('padded'))).toEqual([
      ['z', 10, 2],
      ['a', 0, 8],
    ]);
    expect(places(typeOf('records'))).toEqual([
      ['a', 0, 1],
      ['inner', 1, 18],
      ['to', 19, 8],
      ['tags', 27, 32],
      ['v', 59, 8],
    ]);
    expect(child(root, 'committed')).toMatchObject({
      kind: 'datatype',
      type: typeOf('of-committed'),
    });
    expect(child(root, 'regions').data[0].region).toEqual([[range(1, 6, 2), range(3, 8)]]);
  });

  test('odd numbers are widened, and rounding is announced', async () => {
    const warnings = [];
    const job = new Job({ onWarning: ({ code }) => warnings.push(code) });
    const root = await read(fixture('datatypes', 'odd.h5'), {}, job);
    for (const get of [child, findAttribute]) {
      const bigEndian = new DataView(get(root, 'int12').data.buffer);
      expect([0, 4, 8].map((at) => bigEndian.getInt32(at))).toEqual([-2048, -1, 2047]);
      expect(numbers(get(root, 'uint24'), Uint32Array)).toEqual([0, 2 ** 24 - 1]);
      expect(numbers(get(root, 'bfloat16'), Float32Array)).toEqual([1.5, -(2 ** 100)]);
      expect(numbers(get(root, 'binary128'))).toEqual([0.1, -3]);
      expect([...get(root, 'record').data]).toEqual([5, 0, 0, 0, 255, 255, 255, 250]);
    }
    expect(new DataView(child(root, 'nbit').data.buffer).getInt32(0)).toBe(-7);
    expect(warnings).toEqual(['INEXACT']);
  });

  test('links say where they point, and why they lead nowhere', () =>
    withReader(TYPES, async (reader) => {
      const job = new Job();
      const ordered = await idOf(reader, 'ordered');
      const link = (name) => reader.link(ordered, name, job);
      expect(await link('loop')).toEqual({ name: 'loop', id: ordered });
      expect(await link('soft')).toEqual({
        name: 'soft',
        symlink: { path: '/target' },
        id: await idOf(reader, 'target'),
      });
      expect((await link('dangling')).error.message).toContain('/nowhere');
      expect((await link('circle')).error.code).toBe('NOT_FOUND');
      for (const name of ['', '.', 'loop/apple', 'apple\0', 'pear'])
        expect(await link(name)).toBeUndefined();
      expect(await idOf(reader, 'café')).toBeGreaterThan(0);
      expect(await reader.userBlock()).toEqual(new Uint8Array(512));
    }));

  test('an id from another reader can be used at once', async () => {
    const { id } = child(await read(TYPES), 'target');
    await withReader(TYPES, async (reader) => {
      expect(await reader.header(id, new Job())).toMatchObject({ kind: 'dataset', shape: [6, 8] });
      expect(await reader.storedSize(id, new Job())).toBe(384);
      for (const wrong of [0, id + 1, 2 ** 40, -1]) {
        await expect(reader.header(wrong, new Job())).rejects.toMatchObject({ code: 'DAMAGED' });
      }
    });
  });

  test('following references reads each part of the file about once', async () => {
    const targets = Array.from({ length: 3000 }, (_, i) => doubles([i]));
    const references = dataset(
      OBJECT_REFERENCE,
      [3000],
      targets.map((node) => ({ node })),
    );
    const bytes = await write(group({ references, targets: group({ ...targets }) }));
    const source = bytesSource(bytes);
    let reads = 0;
    const counted = { ...source, readSync: (at, into) => source.readSync(at, into, reads++) };
    const reader = await engine.open(counted, {}, new Job());
    const id = await idOf(reader, 'references');
    const followed = await reader.readTree(id, { followReferences: true }, new Job());
    expect(followed.data.map(({ node }) => numbers(node)[0])).toEqual([...targets.keys()]);
    expect(reads).toBeLessThan(3 * 3000);
    const plain = await reader.readTree(id, { followReferences: false }, new Job());
    expect(plain.data[7]).toEqual({ id: followed.data[7].node.id });
    await reader.close();
  });
});

describe('slices', () => {
  const axis = (length) =>
    fc
      .tuple(fc.nat(length), fc.nat(length), fc.integer({ min: 1, max: 9 }))
      .map(([a, b, step]) => range(Math.min(a, b), Math.max(a, b), step));
  const positions = (ranges, shape) =>
    ranges.reduce(
      (outer, { start, stop, step }, i) =>
        outer.flatMap((at) =>
          Array.from(
            { length: Math.ceil((stop - start) / step) },
            (_, n) => at * shape[i] + start + n * step,
          ),
        ),
      [0],
    );

  test('any slice gives the elements that it selects', async () => {
    const shape = [23, 19, 17];
    const all = Int32Array.from({ length: 23 * 19 * 17 }, (_, i) => i);
    const int32 = integerType(4, true);
    // Tiny chunks make many slabs of few elements.
    const bytes = await write(
      group({
        plain: dataset(int32, shape, all),
        chunked: dataset(int32, shape, all, { chunking: { chunks: [1, 1, 2] } }),
        text: dataset(TEXT, shape, [...all].map(String)),
      }),
    );
    await withReader(bytes, async (reader) => {
      const slice = async (name, ranges) =>
        reader.readSlice(await idOf(reader, name), ranges, new Job());
      const property = fc.asyncProperty(fc.tuple(...shape.map(axis)), async (ranges) => {
        const expected = positions(ranges, shape);
        expect(numbers(await slice('plain', ranges), Int32Array)).toEqual(expected);
        expect(numbers(await slice('chunked', ranges), Int32Array)).toEqual(expected);
        expect((await slice('text', ranges)).data).toEqual(expected.map(String));
      });
      await fc.assert(property, {
        seed: 1,
        numRuns: 40,
        examples: [[shape.map((n) => range(0, n))]],
      });
      await expect(slice('plain', [range(0, 1)])).rejects.toMatchObject({
        code: 'INVALID_ARGUMENT',
      });
    });
  });

  test('slabs cover a selection once, and no chunk is in two', () => {
    const chunk = fc.integer({ min: 1, max: 12 });
    const property = fc.property(
      fc.tuple(axis(40), axis(40)),
      fc.tuple(chunk, chunk),
      fc.integer({ min: 1, max: 300 }),
      (ranges, chunks, size) => {
        const covered = [];
        const owners = new Map();
        for (const slab of slabsOf(ranges, chunks, size)) {
          const part = ranges.map(({ start, step }, i) =>
            range(
              start + slab.first[i] * step,
              start + (slab.first[i] + slab.count[i]) * step,
              step,
            ),
          );
          for (const at of positions(part, [40, 40])) {
            covered.push(at);
            const key = `${Math.floor(at / 40 / chunks[0])},${Math.floor((at % 40) / chunks[1])}`;
            if ((owners.get(key) ?? slab) !== slab) return false;
            owners.set(key, slab);
          }
        }
        return `${covered.sort((a, b) => a - b)}` === `${positions(ranges, [40, 40])}`;
      },
    );
    fc.assert(property, { seed: 2, numRuns: 500 });
  });
});

describe('jobs and sources', () => {
  const big = () => write(group({ x: doubles(new Float64Array(2 ** 21).fill(1)) }));

  test('progress rises to the total, and an abort stops the read', async () => {
    const bytes = await big();
    const steps = [];
    await read(bytes, {}, new Job({ onProgress: (step) => steps.push(step) }));
    expect(steps.length).toBeGreaterThan(2);
    expect(steps.at(-1)).toEqual({ done: 2 ** 24, total: 2 ** 24 });
    const controller = new AbortController();
    const job = new Job({ signal: controller.signal, onProgress: () => controller.abort() });
    await expect(read(bytes, {}, job)).rejects.toMatchObject({ code: 'ABORTED' });
  });

  test.each([{ bytes: 100 }, { nodes: 5 }])('the limit %o throws', async (limits) => {
    await expect(read(TYPES, {}, new Job({ limits }))).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
  });

  test('a source that can only be read by waiting is read whole', async () => {
    const { size, read: readPart } = bytesSource(await write(group({ x: doubles([1, 2]) })));
    const reader = await engine.open({ size, read: readPart }, {}, new Job());
    const id = await idOf(reader, 'x');
    expect(numbers(await reader.readSlice(id, [range(1, 2)], new Job()))).toEqual([2]);
    await reader.close();
    await expect(reader.header(id, new Job())).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });
});
