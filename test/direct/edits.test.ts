import { describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { compoundType, FLOAT64, OBJECT_REFERENCE, TEXT } from '../../src/hdf5/datatype.ts';
import { storedNode } from '../../src/hdf5/node.ts';
import { compacted, endOf, linkCounts, range } from './edits.ts';
import {
  apply,
  attr,
  counting,
  dataset,
  engine,
  fileOf,
  flatten,
  floats,
  group,
  INT32,
  idAt,
  MemoryFile,
  open,
  ramp,
  read,
  scalar,
  seeded,
  textAttr,
} from './support.ts';

const stateOf = async (file) => flatten(await read(file.bytes));
const link = (path, name, node) => ({ kind: 'update', path, attrs: [], links: [{ name, node }] });
const rows = (path, shape, data, type = INT32) => ({
  kind: 'extend',
  path,
  rows: { type, shape, data },
});
const pointer = (node) => attr('to', OBJECT_REFERENCE, [], [{ node }]);

test('edits apply in order, also where each builds on the last, and publish together', async () => {
  const file = await fileOf(group({ a: group({ old: scalar(1) }, [textAttr('gone', 'x')]) }));
  const log = counting([2], { chunks: [4], growable: true });
  await apply(file, [
    link(['a', 'b'], 'log', log),
    rows(['a', 'b', 'log'], [1], ramp(1, 2)),
    rows(['a', 'b', 'log'], [4], ramp(4, 3)),
    { kind: 'write', path: ['a', 'b', 'log'], ranges: [range(0, 1)], data: ramp(1, 9) },
    { kind: 'update', path: ['a', 'b', 'log'], attrs: [textAttr('unit', 's')], links: [] },
    { kind: 'update', path: ['a'], attrs: [pointer(log)], removedAttrs: ['gone'], links: [] },
    link(['a'], 'old', undefined),
    link(['a'], 'old', scalar(2)),
  ]);
  const grown = dataset(INT32, [7], ramp(7).with(0, 9), { attrs: [textAttr('unit', 's')] });
  const a = group({ b: group({ log: grown }), old: scalar(2) }, [pointer(grown)]);
  expect(await stateOf(file)).toEqual(flatten(group({ a })));
  expect(file.log.filter(({ offset }) => offset === 0)).toHaveLength(1);
});

test('a failure in a later edit takes back the earlier ones, rows in place too', async () => {
  const file = await fileOf(group({ log: counting([2], { chunks: [8], growable: true }) }));
  const before = file.bytes.slice();
  const edits = [rows(['log'], [1], ramp(1, 7)), rows(['log'], [1, 2], ramp(2))];
  await expect(apply(file, edits)).rejects.toThrow('do not fit');
  expect(file.bytes).toEqual(before);
});

test('the next commit clears the rows that a dead writer left in a chunk', async () => {
  const root = group({ log: counting([2], { chunks: [8], growable: true }) });
  const [clean, littered] = [await fileOf(root), await fileOf(root)];
  await (await engine.begin(littered, {}, new Job())).apply([rows(['log'], [3], ramp(3, 7))]);
  for (const file of [clean, littered]) await apply(file, [link([], 'a', scalar(1))]);
  expect(Buffer.compare(littered.bytes, clean.bytes)).toBe(0);
});

test('a commit is refused when another program opens the file before it is published', async () => {
  const file = await fileOf(group());
  const commit = await engine.begin(file, {}, new Job());
  await commit.apply([link([], 'a', scalar(1))]);
  file.bytes[11] |= 1;
  const theirs = file.bytes.slice();
  await expect(commit.publish()).rejects.toThrow('open for writing');
  expect(Buffer.compare(file.bytes, theirs)).toBe(0);
});

describe('shared objects', () => {
  const sample = (length) => {
    const log = counting([length], { chunks: [4], growable: true });
    const inner = group({ log, big: floats(1000) });
    log.attrs = [pointer(inner)];
    const list = dataset(OBJECT_REFERENCE, [2], [{ node: log }, {}]);
    const root = group({ one: inner, two: inner, list, other: group({ x: scalar(1) }) });
    root.links.push({ name: 'soft', node: inner, symlink: { path: '/one' } });
    return root;
  };

  test('every link and reference follows one that changes', async () => {
    const file = await fileOf(sample(1));
    const before = endOf(file);
    const paths = ['one', 'two', 'soft'];
    await apply(
      file,
      paths.map((name, i) => rows([name, 'log'], [1], ramp(1, i + 1))),
    );
    expect(await stateOf(file)).toEqual(flatten(sample(4)));
    expect(endOf(file) - before).toBeLessThan(4000);
    expect(await stateOf(await compacted(file))).toEqual(flatten(sample(4)));
  });

  test('link counts follow removed and added links', async () => {
    const file = await fileOf(sample(1));
    await apply(file, [link([], 'one', undefined)]);
    expect(await linkCounts(file, ['two'], ['other'])).toEqual([1, 1]);
    const other = storedNode(await idAt(await open(file), 'other'));
    await apply(file, [link(['two'], 'again', other), link([], 'thrice', other)]);
    expect(await linkCounts(file, ['two'], ['other'])).toEqual([1, 3]);
    await apply(file, [link([], 'other', undefined)]);
    expect(await linkCounts(file, ['thrice'])).toEqual([2]);
  });

  test('a new reference to a stored object follows it from then on', async () => {
    const file = await fileOf(group({ a: group() }));
    const attrs = [pointer(storedNode(await idAt(await open(file), 'a')))];
    await apply(file, [{ kind: 'update', path: [], attrs, links: [] }]);
    await apply(file, [link(['a'], 'x', scalar(1))]);
    const a = group({ x: scalar(1) });
    expect(await stateOf(file)).toEqual(flatten(group({ a }, [pointer(a)])));
  });
});

describe.each([
  ['in the header', [5, 7], undefined],
  ['contiguous', [37, 50], undefined],
  ['in one chunk', [20, 30], { chunks: [20, 30], compression: 'gzip' }],
  ['in chunks', [20, 30], { chunks: [16, 7] }],
  ['shuffled', [20, 30], { chunks: [16, 30], shuffle: true, compression: 'lzf' }],
  ['with checksums', [20, 30], { chunks: [6, 7], fletcher32: true }],
  ['blank', [20, 30], { chunks: [16, 7], compression: 'gzip' }, Uint8Array.of(7, 0, 0, 0)],
])('an array that is %s', (_, [height, width], chunking, fill) => {
  test('holds what seeded writes and extensions put there', async () => {
    const random = seeded(height * width);
    const node = { ...counting([height, width], chunking), fill, isBlank: !!fill };
    const model = Array.from(node.data, (value) => (fill ? 7 : value));
    let file = await fileOf(group({ a: node, after: floats(600) }));
    const within = (length) => {
      const start = random(length);
      return range(start, start + 1 + random(length - start), 1 + random(3) ** 2);
    };
    const places = ({ start, stop, step }) =>
      Array.from({ length: Math.ceil((stop - start) / step) }, (_, i) => start + i * step);
    for (let round = 1; round <= 24; round++) {
      const edits = Array.from({ length: 1 + random(2) }, () => {
        if (round > 2 && random(2)) {
          const count = 1 + random(3) ** 3;
          model.push(...ramp(count * width, round * 1e4));
          return rows(['a'], [count, width], ramp(count * width, round * 1e4));
        }
        const ranges = [within(model.length / width), within(width)];
        const cells = places(ranges[0]).flatMap((y) => places(ranges[1]).map((x) => y * width + x));
        for (const [i, cell] of cells.entries()) model[cell] = i - round * 1e4;
        return { kind: 'write', path: ['a'], ranges, data: ramp(cells.length, -round * 1e4) };
      });
      if (chunking && round % 5 === 0) edits.push({ kind: 'finish', path: ['a'] });
      await apply(file, edits);
      if (round % 7 === 0) file = await compacted(file);
      const a = dataset(INT32, [model.length / width, width], Int32Array.from(model));
      expect(await stateOf(file)).toEqual(flatten(group({ a, after: floats(600) })));
    }
  });
});

test.each([[[3001, 700]], [[7, 401, 701]], [[2_000_003]]])(
  'a write into a contiguous array of shape %j copies only a few chunks',
  async (shape) => {
    const node = counting(shape);
    const file = await fileOf(group({ a: node }));
    const before = endOf(file);
    const ranges = shape.map(() => range(3, 4));
    await apply(file, [{ kind: 'write', path: ['a'], ranges, data: ramp(1, -1) }]);
    node.data[shape.reduce((at, length) => at * length + 3, 0)] = -1;
    expect(await stateOf(file)).toEqual(flatten(group({ a: node })));
    expect(endOf(file) - before).toBeLessThan(node.data.byteLength / 6);
  },
);

test('records with strings grow, change and compact', async () => {
  const type = compoundType([
    ['x', FLOAT64],
    ['note', TEXT],
  ]);
  const record = (i) => [Float64Array.of(i), ['é'.repeat(i * 40)]];
  const model = [record(0)];
  const chunking = { chunks: [16], growable: true, compression: 'gzip' };
  const log = dataset(type, [1], [...model], { chunking });
  const file = await fileOf(group({ log, text: dataset(TEXT, [], ['old']) }));
  for (let i = 1; i < 40; i++) {
    model.push(record(i));
    await apply(file, [rows(['log'], [1], [record(i)], type)]);
  }
  model[3] = record(200);
  await apply(file, [
    { kind: 'write', path: ['log'], ranges: [range(3, 4)], data: [record(200)] },
    { kind: 'write', path: ['text'], ranges: [], data: ['new'] },
  ]);
  const expected = group({ log: dataset(type, [40], model), text: dataset(TEXT, [], ['new']) });
  const small = await compacted(file);
  expect([await stateOf(file), await stateOf(small)]).toEqual(Array(2).fill(flatten(expected)));
  expect(endOf(small)).toBeLessThan(endOf(file) * 0.7);
});

test('a write into a rounded chunk leaves its other elements as they are', async () => {
  const data = Float64Array.from({ length: 64 }, (_, i) => 10 - i * 0.037);
  const chunking = { chunks: [64], scaleoffset: 1 };
  const file = await fileOf(group({ a: dataset(FLOAT64, [64], data, { chunking }) }));
  const values = async () => new Float64Array((await read(file.bytes)).links[0].node.data.buffer);
  const before = await values();
  const edit = { kind: 'write', path: ['a'], ranges: [range(0, 1)], data: Float64Array.of(0.123) };
  await apply(file, [edit]);
  expect(await values()).toEqual(before.with(0, 0.123));
});

test('dead space is noticed after growth and after a removal, and not before', async () => {
  const file = new MemoryFile((await fileOf(group({ big: floats(5e5) }))).bytes);
  const isWasteful = async (edit) => {
    const commit = await engine.begin(file, {}, new Job());
    await commit.apply([edit]);
    const answer = await commit.isWasteful();
    await (answer ? commit.abandon() : commit.publish());
    return answer;
  };
  expect(await isWasteful(link([], 'small', scalar(1)))).toBe(false);
  expect(await isWasteful(link([], 'big', undefined))).toBe(true);
  expect(await isWasteful(link([], 'big', floats(5e5)))).toBe(false);
  expect(await isWasteful(link([], 'big', floats(5e5)))).toBe(true);
});

test('a repeated commit reads nothing but the superblock, and survives a failure of any step', async () => {
  const path = ['runs', 'log'];
  const sample = (length) =>
    group({ runs: group({ log: counting([length], { chunks: [99], growable: true }) }) });
  const warmedUp = async () => {
    const file = await fileOf(sample(1));
    let last = undefined as never;
    const extend = async (row) => {
      const commit = await engine.begin(file, { last }, new Job());
      await commit.apply([rows(path, [1], ramp(1, row))]);
      await commit.publish();
      last = commit;
    };
    for (const row of [1, 2, 3]) await extend(row);
    return { file: Object.assign(file, { log: [], bytesRead: 0 }), extend };
  };
  const probe = await warmedUp();
  await probe.extend(4);
  expect(probe.file.bytesRead).toBeLessThan(200);
  expect(await stateOf(probe.file)).toEqual(flatten(sample(5)));
  for (const failing of probe.file.log.keys()) {
    const { file, extend } = await warmedUp();
    const apply = file.apply.bind(file);
    file.apply = (step) => {
      apply(step);
      if (file.log.length === failing + 1) throw new Error('No space left');
    };
    await expect(extend(4)).rejects.toThrow('No space left');
    expect(await stateOf(file)).toEqual(flatten(sample(4)));
  }
});
