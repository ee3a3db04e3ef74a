// A dump that succeeds loads, and gives what was dumped. What cannot is refused at its place.
import { expect, test } from 'vitest';
import {
  Complex,
  Container,
  classLoader,
  defineLoader,
  dumps,
  HDF5Reference,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  RecoveredGroup,
  SparseMatrix,
} from '../../src/index.ts';

const { assign } = Object;
const grid = (data = Float32Array.of(1, 2, 3, 4)) => new NDArray(data, [2, 2]);
const sparse = () =>
  new SparseMatrix({ format: 'csr', shape: [1, 1], data: [1], indices: [0], indptr: [0, 1] });

function transferred() {
  const array = new Float32Array(4);
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
}

test.each([
  ['a transposed stride', assign(grid(), { stride: [1, 2] }), 'stride'],
  ['that of text', assign(grid(['a', 'b', 'c', 'd']), { stride: [1, 2] }), 'stride'],
  ['data of another class', assign(grid(), { data: new Int32Array(4) }), 'dtype'],
  ['a Complex of text', new Complex('1', 'x'), 'must be numbers'],
  ['a short mask', assign(new MaskedArray([1, 2], [0, 1]), { mask: [true] }), 'has shape [1]'],
  ['a unit that is no text', assign(new Quantity(1, 'm'), { unit: 5 }), 'unit of a Quantity'],
  ['an unknown kind', assign(new Quantity(1, 'm'), { kind: 'x' }), 'kind of a Quantity'],
  ['an unknown format', assign(sparse(), { format: 'coo' }), 'format of a SparseMatrix'],
  ['a reference without a path', new HDF5Reference(), 'no valid path'],
  ['fields in a Map', new RecoveredGroup('X', new Map([[1, 2]])), 'plain object'],
  ['a transferred buffer', transferred(), 'detached'],
])('dump refuses %s', async (_, bad, text) => {
  const message = expect.stringContaining(text);
  await expect(dumps({ bad })).rejects.toMatchObject({ path: 'bad', message });
});

test.each([
  [{ dtype: 'int8' }, undefined],
  [2, undefined],
  [[2], { dtpye: 'int8' }],
  [[2], 'int8'],
  [[2], null],
])('new NDArray refuses the arguments %j, %j', (shape, options) => {
  expect(() => new NDArray([1, 2], shape, options)).toThrow('Call new NDArray(data,');
});

test('pack does not change the place of an error', async () => {
  const rows = [{ a: { b: 1 } }, { a: { b() {} } }];
  await expect(dumps({ rows }, { pack: true })).rejects.toMatchObject({ path: 'rows[1].a.b' });
});

class Box {
  constructor(content) {
    this.content = content;
  }
}

test.each([[{}], [[1]], [new Map()], [new Date(0)], [new Error('x')], [new Box(1)]])(
  'a symbol key of %o needs a loader, and is then kept',
  async (value) => {
    const key = Symbol.for('key');
    value[key] = 7;
    const loaders = [classLoader(Box, { name: 'Box' })];
    await expect(dumps(value, { loaders })).rejects.toThrow('A symbol cannot be saved');
    loaders.push(
      defineLoader({
        name: 'symbol',
        test: (part) => typeof part === 'symbol',
        create: ({ description }) => ({ data: description }),
        load: (dataset) => Symbol.for(dataset.text()),
      }),
    );
    expect((await load(await dumps(value, { loaders }), { loaders }))[key]).toBe(7);
  },
);

const boxing = (create) => ({
  loaders: [
    defineLoader({
      name: 'Box',
      test: (value) => value instanceof Box,
      create,
      load: (dataset) => dataset.scalar(),
      container: Container,
    }),
  ],
});

test.each([null, '', 'a', 'é b', 2n ** 70n, 1.5, true])('scalar() gives back %s', async (data) => {
  const options = boxing(() => ({ data }));
  expect(await load(await dumps(new Box(), options), options)).toBe(data);
});

const python = (baseType) => ({ baseType, className: 'a.B' });

test.each([
  [{ data: 1, atrs: {} }, 'unknown part "atrs"'],
  [{ data: 1, items: [] }, 'just one of'],
  [Promise.resolve({ data: 1 }), 'just one of'],
  [{ data: 1, extra: 2 }, 'no restore'],
  [{ items: new Set([1]) }, 'not an Array'],
  [{ entries: { a: 1 } }, 'pairs'],
  [{ bytes: new Float32Array(1) }, 'not a Uint8Array'],
  [{ data: 1, python: 'dict' }, 'baseType and className'],
  [{ members: { a: 1 } }, 'without python'],
  [{ members: { a: 1 }, python: python('dict') }, 'base type "dict"'],
  [{ items: [1], python: python('dict') }, 'base type "dict"'],
  [{ entries: [['a', 1]], python: python('mine') }, 'base type "mine"'],
])('create cannot return %o', async (description, text) => {
  const fault = { code: 'LOADER_FAILED', path: 'box', message: expect.stringContaining(text) };
  await expect(
    dumps(
      { box: new Box() },
      boxing(() => description),
    ),
  ).rejects.toMatchObject(fault);
});

test('a Quantity from Python keeps an integer that a number would round', async () => {
  const astropy = { baseType: 'astropy_quantity', className: 'astropy.units.Quantity' };
  const options = boxing(() => ({ data: 2n ** 60n + 1n, attrs: { unit: 'm' }, python: astropy }));
  // As in a file from Python, the base type picks the loader.
  const container = class extends Container {
    filter = (children) => children.map((child) => ({ ...child, tag: astropy }));
    append(_, value) {
      this.value = value;
    }
    convert = () => this.value;
  };
  const loaders = [defineLoader({ name: 'js:Array', container })];
  const quantity = await load(await dumps([new Box()], options), { loaders });
  expect(quantity.value.get()).toBe(2n ** 60n + 1n);
});

test('a bool array in attrs keeps its dtype', async () => {
  const array = new NDArray([1], [1], { attrs: { flags: new NDArray([true, false]) } });
  for (const engine of ['direct', 'wasm']) {
    expect(await load(await dumps(array, { engine }), { engine })).toEqual(array);
  }
});
