// Files at the boundaries of each index. In all of them, a member or attribute that `members`
// lists holds the number beside its name, and an array of `arrays` counts up from 0.
import * as types from '../../src/hdf5/datatype.ts';
import { hashName } from '../../src/hdf5/direct/format/name-index.ts';
import {
  attr,
  bytesOf,
  counting,
  dataset,
  extend,
  fileOf,
  floats,
  group,
  INT32,
  ramp,
  scalar,
  seeded,
  textAttr,
  update,
  write,
} from './support.ts';

const { TEXT, OBJECT_REFERENCE, FLOAT64 } = types;

/** Pairs of names with one hash, found by the birthday paradox. */
export function collidingNames(pairs) {
  const seen = new Map();
  const names = [];
  for (let i = 0; names.length < 2 * pairs; i++) {
    const name = `k${i.toString(36)}`;
    const hash = hashName(name) | 0;
    if (seen.has(hash)) names.push(name, seen.get(hash));
    seen.set(hash, name);
  }
  return names;
}

const numbered = (count) => Array.from({ length: count }, (_, i) => `m${(i * 7919) % 100003}`);
const oddNames = () => [
  ...collidingNames(3),
  ...['é', '日本語', '😀', '\uffee', ' ', '..', '__proto__', '"a"'],
  ...[12, 13, 255, 256, 257, 1000, 3980, 4100, 70000].map((length) => 'n'.repeat(length)),
  'é'.repeat(200),
];
const withValues = (names) => names.map((name, i) => [name, i]);
const nodesOf = (members) => members.map(([name, value]) => [name, scalar(value)]);

// A header holds 32 links. The index of names holds 45 in a leaf, 1,149 in two levels and 26,449
// in three. That of a heap's huge objects holds 20, 314 and 4,409.
const GROUP_SIZES = [0, 1, 32, 33, 45, 46, 1149, 1150, 26449, 26450];

async function bulkGroup(names) {
  const members = withValues(names);
  // Few datasets under many links keep the largest samples quick.
  const shared = Array.from({ length: 100 }, (_, i) => scalar(i));
  for (const member of members) member[1] %= shared.length;
  const links = members.map(([name, value]) => [name, shared[value]]);
  return { members, bytes: await write(group({ g: group(links) })) };
}

/** Applies `rounds` of changes to a group that starts with `first`. No value removes a member. */
async function changedGroup(first, rounds) {
  const model = new Map(withValues(first));
  const file = await fileOf(group({ g: group(nodesOf([...model])) }));
  for (const changes of rounds) {
    const links = changes.map(([name, value]) => [
      name,
      value === undefined ? value : scalar(value),
    ]);
    await update(file, ['g'], links);
    for (const [name, value] of changes) {
      if (value === undefined) model.delete(name);
      else model.set(name, value);
    }
  }
  return { members: [...model], bytes: file.bytes };
}

const oneByOne = (names) => withValues(names).map((member) => [member]);
const inBatches = (items, size) =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );

function churn(names, length) {
  const random = seeded(5);
  const change = () => [names[random(names.length)], random(2) ? random(1000) : undefined];
  const round = () => [...new Map(Array.from({ length: 1 + random(8) }, change))];
  return Array.from({ length }, round);
}

export const groupSamples = {
  ...Object.fromEntries(GROUP_SIZES.map((n) => [`${n} members`, () => bulkGroup(numbered(n))])),
  'odd names in a header': () => bulkGroup(oddNames().filter(({ length }) => length < 5000)),
  'odd names in a heap': () => bulkGroup([...numbered(40), ...oddNames()]),
  ...Object.fromEntries(
    [1, 32, 33, 46, 350].map((n) => [
      `${n} commits`,
      () => changedGroup([], oneByOne(numbered(n))),
    ]),
  ),
  'commits to four levels': () => changedGroup([], inBatches(withValues(numbered(5000)), 100)),
  'odd names by commits': () => changedGroup(numbered(40), oneByOne(oddNames())),
  'odd names in one commit': () =>
    changedGroup(numbered(40), [[['first', 1]], withValues(oddNames())]),
  'random changes': () =>
    changedGroup(numbered(1200), churn([...numbered(1300), ...collidingNames(3)], 400)),
  ...Object.fromEntries(
    [0, 33].map((left) => {
      const removals = numbered(1200)
        .slice(left)
        .map((name) => [name]);
      return [
        `removals down to ${left}`,
        () => changedGroup(numbered(1200), inBatches(removals, 30)),
      ];
    }),
  ),
};

async function attributeSample(names, commits) {
  const members = withValues(names);
  const attrs = members.map(([name, value]) => attr(name, INT32, [], Int32Array.of(value)));
  const file = await fileOf(group({ g: group({}, commits ? [] : attrs) }));
  for (const batch of commits ? inBatches(attrs, 11) : []) await update(file, ['g'], {}, batch);
  if (commits) await update(file, ['g'], { member: scalar(1) });
  return { members, bytes: file.bytes };
}

const attributeNames = () => oddNames().filter(({ length }) => length < 5000);

// The index of attributes holds 29 in a leaf and 569 in two levels.
export const attributeSamples = {
  ...Object.fromEntries(
    [1, 32, 33, 569, 570].map((n) => [`${n} attributes`, () => attributeSample(numbered(n))]),
  ),
  'odd attribute names': () => attributeSample([...numbered(20), ...attributeNames()]),
  'attributes by commits': () => attributeSample([...numbered(40), ...attributeNames()], true),
};

const FILTERS = {
  plain: {},
  gzip: { compression: 'gzip', shuffle: true },
  lzf: { compression: 'lzf', shuffle: true, fletcher32: true },
  scaled: { scaleoffset: 0, compression: 'gzip' },
};

async function bulkArrays(filters) {
  // Without filters a node holds 31 chunks, and 639 in two levels; with them 22 and 367.
  const cases = [
    ...[1, 2, 22, 23, 31, 32, 367, 368, 639, 640].map((count) => [[count * 3 - 1], [3]]),
    [[0], [4]],
    [
      [3, 0],
      [2, 2],
    ],
    [[300], [300]],
    [
      [7, 5],
      [7, 5],
    ],
    [
      [7, 5],
      [2, 3],
    ],
    [
      [5, 4, 7],
      [2, 3, 2],
    ],
    [Array(20).fill(1).with(0, 50), Array(20).fill(1)],
  ];
  const nodes = cases.flatMap(([shape, chunks]) =>
    [false, true].map((growable) => counting(shape, { ...filters, chunks, growable })),
  );
  const root = group(nodes.map((node, i) => [`a${i}`, node]));
  return {
    arrays: root.links.map(({ name, node }) => [name, node.shape]),
    bytes: await write(root),
  };
}

async function grownArrays(filters) {
  const cases = [
    { first: 0, row: [], chunks: [2], steps: [...Array(70).fill(1), ...Array(20).fill(65)] },
    { first: 5, row: [], chunks: [16], steps: [0, ...Array(30).fill(1), 13, 16, 3, 40, 2, 5, 1] },
    { first: 3, row: [5], chunks: [8, 2], steps: [1, 1, 3, 1, 1, 20, 1] },
    { first: 2, row: [0], chunks: [8, 1], steps: [1, 9] },
  ];
  const file = await fileOf(group());
  const arrays = [];
  for (const { first, row, chunks, steps } of cases) {
    const name = `a${arrays.length}`;
    const rowLength = row.reduce((a, b) => a * b, 1);
    await update(file, [], {
      [name]: counting([first, ...row], { ...filters, chunks, growable: true }),
    });
    let count = first;
    for (const step of steps) {
      await extend(file, [name], [step, ...row], ramp(step * rowLength, count * rowLength));
      count += step;
    }
    arrays.push([name, [count, ...row]]);
  }
  return { arrays, bytes: file.bytes };
}

export const arraySamples = Object.fromEntries(
  Object.entries(FILTERS).flatMap(([name, filters]) => [
    [`${name} chunks`, () => bulkArrays(filters)],
    [`${name} extends`, () => grownArrays(filters)],
  ]),
);

/** One of each datatype, layout and kind of link. */
export function everyKind() {
  const text = (value) => new TextEncoder().encode(value);
  const target = scalar(7);
  const loop = group();
  loop.links.push({ name: 'again', node: loop }, { name: 'target', node: target });
  loop.attrs = [attr('self', OBJECT_REFERENCE, [], [{ node: loop }])];
  const list = { class: 'vlen', size: 16, base: INT32 };
  const pair = { class: 'array', size: 32, base: TEXT, shape: [2] };
  const inner = types.compoundType([
    ['to', OBJECT_REFERENCE],
    ['words', pair],
  ]);
  const record = types.compoundType([
    ['n', INT32],
    ['inner', inner],
    ['list', list],
  ]);
  const bigEndian = { ...types.integerType(2, true), bigEndian: true };
  const members = [
    { name: 'low', value: -2n },
    { name: 'high', value: 300n },
  ];
  const one80 = Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0x80, 0xff, 0x3f, 0, 0, 0, 0, 0, 0);
  const root = group(
    {
      references: dataset(OBJECT_REFERENCE, [3], [{ node: target }, {}, { node: loop }]),
      record: dataset(
        record,
        [1],
        [[Int32Array.of(5), [[[{ node: target }], [['a', 'b']]]], [ramp(3)]]],
      ),
      lists: dataset(list, [3], [ramp(2), ramp(0), ramp(2000)]),
      nested: dataset({ class: 'vlen', size: 16, base: TEXT }, [1], [['x', 'yz']]),
      strings: dataset(
        TEXT,
        [3000],
        Array.from({ length: 3000 }, (_, i) => 'é'.repeat(i % 40)),
      ),
      longText: dataset(TEXT, [], ['t'.repeat(100000)]),
      longScalar: dataset(types.stringType(5000), [], text('s'.repeat(5000))),
      fixed: dataset({ ...types.stringType(3, true), padding: 'space' }, [2], text('é ab ')),
      bool: dataset(types.BOOL, [2], Uint8Array.of(1, 0)),
      enum: dataset({ class: 'enum', size: 2, base: bigEndian, members }, [], Uint8Array.of(1, 44)),
      half: dataset(types.floatType(2), [], Uint16Array.of(0x3e00)),
      single: dataset({ ...types.floatType(4), bigEndian: true }, [], Uint8Array.of(64, 32, 0, 0)),
      extended: dataset(types.floatType(16), [], one80),
      complex: dataset(types.complexType(FLOAT64), [], Float64Array.of(1, -2)),
      bits: dataset({ class: 'bitfield', size: 1, bigEndian: false }, [], Uint8Array.of(5)),
      opaque: dataset({ class: 'opaque', size: 2, tag: '12345678' }, [1], Uint8Array.of(1, 2)),
      matrix: dataset({ class: 'array', size: 24, base: INT32, shape: [2, 3] }, [1], ramp(6)),
      nothing: dataset(FLOAT64, null, ramp(0)),
      empty: dataset(FLOAT64, [0, 3], ramp(0)),
      compact: floats(512),
      contiguous: floats(513),
      committed: { kind: 'datatype', type: record, attrs: [textAttr('note', '')] },
      loop,
      shared: target,
    },
    [
      textAttr('title', 'héllo'),
      attr('large', FLOAT64, [10000], bytesOf(floats(10000).data)),
      attr('none', INT32, null, ramp(0)),
      attr('forward', OBJECT_REFERENCE, [], [{ node: target }]),
    ],
  );
  root.links.push(
    { name: 'soft', node: target, symlink: { path: 'loop/./again/target' } },
    { name: 'dangling', node: target, symlink: { path: '/missing' } },
  );
  return root;
}
