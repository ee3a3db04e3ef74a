import fc from 'fast-check';
import { Complex, NDArray } from '../../src/index.ts';

const codeUnit = fc.constantFrom(...'ab/\\".\0 é世', '🌍', '\ud800', '\udc00');
const text = fc.oneof(
  fc.string({ unit: codeUnit, maxLength: 6 }),
  fc.string({ unit: 'binary' }),
  fc.constantFrom('__proto__', 'data0', 'type', '0', '10', 'None'),
);
const number = fc.oneof(fc.double(), fc.integer(), fc.maxSafeInteger());

const ndarray = fc.array(fc.integer({ min: 0, max: 12 }), { maxLength: 3 }).chain((shape) => {
  const length = shape.reduce((a, b) => a * b, 1);
  const exactly = { minLength: length, maxLength: length };
  const data = fc.oneof(
    fc.int16Array(exactly),
    fc.float32Array(exactly),
    fc.bigUint64Array(exactly),
    fc.array(fc.boolean(), exactly),
    ...(length < 20 ? [fc.array(text, exactly)] : []),
  );
  const attrs = fc.array(fc.tuple(text, fc.oneof(text, number, fc.boolean(), fc.bigInt())), {
    maxLength: 3,
  });
  return fc
    .tuple(data, attrs)
    .map(([items, named]) => new NDArray(items, shape, { attrs: Object.fromEntries(named) }));
});

const leaf = fc.oneof(
  fc.constantFrom(null, undefined, true, false),
  number,
  text,
  fc.bigInt(),
  fc.date(),
  fc.array(number),
  fc.array(fc.boolean()),
  fc.array(text),
  fc.float64Array(),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.tuple(fc.double(), fc.double()).map(([re, im]) => new Complex(re, im)),
  ndarray,
);

const KINDS = {
  array: [() => [], (list, _, item) => list.push(item)],
  frozen: [() => [], (list, _, item) => list.push(item)],
  sparse: [() => [], (list, _, item) => Reflect.set(list, list.length + 1, item)],
  records: [() => [], (list, key, item) => list.push({ key, item })],
  object: [() => ({}), define],
  bare: [() => Object.create(null), define],
  map: [() => new Map(), (map, key, item) => map.set(key, item)],
  set: [() => new Set(), (set, _, item) => set.add(item)],
};

function define(object, key, value) {
  const name = typeof key === 'string' ? key : typeof key;
  Object.defineProperty(object, name, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}

/** Containers that hold leaves and each other at random, so sharing and cycles are common. */
export const anyValue = fc
  .tuple(
    fc.array(leaf, { minLength: 1, maxLength: 10 }),
    fc.array(text, { minLength: 1, maxLength: 5 }),
    fc.array(
      fc.tuple(
        fc.constantFrom(...Object.keys(KINDS)),
        fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 6 }),
      ),
      { minLength: 1, maxLength: 6 },
    ),
  )
  .map(([leaves, names, plans]) => {
    const containers = plans.map(([kind]) => KINDS[kind][0]());
    const pool = [...containers, ...leaves];
    const keys = [...names, ...names, ...pool];
    for (const [index, [kind, slots]] of plans.entries()) {
      for (const [key, item] of slots) {
        KINDS[kind][1](containers[index], keys[key % keys.length], pool[item % pool.length]);
      }
      if (kind === 'frozen') Object.freeze(containers[index]);
    }
    return containers;
  });
