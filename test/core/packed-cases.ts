import { Complex } from '../../src/index.ts';

const many = (make, length = 600) => Array.from({ length }, (_, i) => make(i));
const holes = (length, items) => Object.assign(new Array(length), items);
const shared = { id: 1 };
const cyclic = many((i) => ({ i, ...(i % 2 && { odd: true }) }));
cyclic.push(cyclic);

/** Collections that are packed as one dataset. Python cannot compare the cycle. */
export const PACKED = {
  gaps: many((i) => (i % 7 ? i / 3 : null)),
  numbers: [
    null,
    ...many((i) => (-3) ** (i % 40)),
    -0,
    255,
    256,
    65535,
    65536,
    2 ** 31,
    -(2 ** 31),
    2 ** 53,
    Infinity,
  ],
  bigints: [undefined, 0n, 127n, 128n, -128n, -129n, ...many((i) => (-7n) ** BigInt(i % 90))],
  holes: holes(100_001, { 0: 1, 3: undefined, 9: holes(2, { 1: 1 }), 100000: 'x' }),
  optionalKeys: many((i) => ({ id: i, name: `né${i}`, ...(i === 3 && { note: 'ü'.repeat(300) }) })),
  manyKeys: many((i) => ({ [`key${i}`]: Object.assign(Object.create(null), { a: true }) })),
  rows: many((i) => (i % 2 ? [i, i / 2] : Object.freeze([i]))),
  typedRows: many((i) => [Float32Array.of(i, 1), BigInt64Array.of(-1n), Uint8Array.of(i)]),
  leaves: many((i) => [new Complex(i, -1), Buffer.of(i, 0)]),
  dates: [...many((i) => new Date((i - 300) * 31e9 + i)), new Date(-6e13), new Date(8e15)],
  object: Object.fromEntries(many((i) => [`k${i}`, i % 2 ? 'x' : [i]])),
  map: new Map(many((i) => [i % 2 ? i : `k${i}`, new Set([i, 'a'])])),
  tupleKeys: new Map(many((i) => [[i, 'a'], i])),
  objectKeys: new Map(many((i) => [{ i }, new Set([{ i }])])),
  set: new Set(many((i) => i * 100)),
  shared: many((i) => [i, shared]),
  cyclic,
};
