import { Complex, NDArray } from '../../src/index.ts';

/** Marks a value that is exact here and that Python's hickle cannot load. */
export const UNREADABLE = null;

const range = (length) => Array.from({ length }, (_, i) => i);
const tuple = (...items) => Object.freeze(items);
const make = (value, change) => {
  change(value);
  return value;
};
const shared = { n: 1 };
const pair = [1, 'a'];
const pixels = new Uint8Array(range(16));
const LONG_KEY = 'k'.repeat(70_000);
const withStack = (error) => Object.defineProperty(error, 'stack', { value: 'S' });

const NUMERIC = {
  int8: [-128, 0, 127],
  int16: [-32768, 0, 32767],
  int32: [-(2 ** 31), 0, 2 ** 31 - 1],
  int64: [-(2n ** 63n), 0n, 2n ** 63n - 1n],
  uint8: [0, 1, 255],
  uint16: [0, 1, 65535],
  uint32: [0, 1, 2 ** 32 - 1],
  uint64: [0n, 1n, 2n ** 64n - 1n],
  float32: [-1.5, 0, 2 ** 100],
  float64: [-0.1, 0, 1e300],
};

/** A name, a value, and the Python expression for what `hickle.load` must give. */
export const CASES = [
  ['null', null, 'None'],
  ['undefined', undefined, 'None'],
  ['true', true, 'True'],
  ['false', false, 'False'],
  [
    'integers',
    { a: 0, b: -7, c: 2 ** 53 - 1, d: -(2 ** 31) - 1, e: 2 ** 32 },
    'dict(a=0, b=-7, c=2**53-1, d=-2**31-1, e=2**32)',
  ],
  [
    'floats',
    { a: 0.1, b: -0, c: Number.NaN, d: -1 / 0, e: 2 ** 53, f: 5e-324 },
    'dict(a=0.1, b=-0.0, c=nan, d=-inf, e=2.0**53, f=5e-324)',
  ],
  [
    'bigints',
    [0n, -5n, 2n ** 63n - 1n, 2n ** 63n, -(2n ** 63n), -(7n ** 2000n)],
    '[0, -5, 2**63-1, 2**63, -2**63, -7**2000]',
  ],
  [
    'strings',
    ['', 'a', 'héllo 世界 🌍', 'a\0b\0', '\ufeffbom'],
    "['', 'a', 'héllo 世界 🌍', 'a\\0b\\0', '\\ufeffbom']",
  ],
  ['long string', 'abc é'.repeat(30_000), "'abc é' * 30000"],
  [
    'lone surrogates',
    ['\ud800', `${'x'.repeat(40)}\udc00\ud800é🌍`],
    "['\\ud800', 'x' * 40 + '\\udc00\\ud800é🌍']",
  ],
  ['surrogate in a pattern', new RegExp(String.fromCharCode(0xd800)), UNREADABLE],
  ['complex', new Complex(1.5, -0), 'complex(1.5, -0.0)'],
  ['boxed', [Object(1.5), Object('s'), Object(false), Object(3n)], "[1.5, 's', False, 3]"],

  ['empty containers', [[], {}, new Map(), new Set(), tuple()], '[[], {}, {}, set(), ()]'],
  ['list of integers', [1, -2, 2 ** 40, -(2 ** 53) + 1], '[1, -2, 2**40, -2**53+1]'],
  ['list of floats', [1, 2.5, -0, Number.NaN], '[1.0, 2.5, -0.0, nan]'],
  ['long list', range(5000), 'list(range(5000))'],
  ['list of booleans', [true, false, true], '[True, False, True]'],
  ['numbers and booleans', [1, 2.5, true], '[1, 2.5, True]'],
  [
    'many mixed items',
    range(25).map((i) => (i % 2 ? i : `${i}`)),
    '[i if i % 2 else str(i) for i in range(25)]',
  ],
  [
    'holes',
    make([1, 2, undefined, 4], (list) => {
      delete list[1];
      list.length = 6;
    }),
    '[1, None, None, 4, None, None]',
  ],
  ['only holes', new Array(2), '[None, None]'],
  ['tuples', tuple(tuple(1, 2), tuple('a', null)), "((1, 2), ('a', None))"],
  ['a match', /(?<x>b)/.exec('ab'), "['b', 'b']"],
  [
    'added fields',
    [
      Object.assign([1, 2], { unit: 'm' }),
      Object.assign(range(9000), { unit: 's' }),
      Object.freeze(Object.assign(['a'], { n: 1 })),
      Object.assign(new Map(), { n: 2 }),
    ],
    "[[1, 2], list(range(9000)), ('a',), {}]",
  ],

  ['key order', { z: 1, a: 2, m: { y: 3, b: 4 } }, "{'z': 1, 'a': 2, 'm': {'y': 3, 'b': 4}}"],
  [
    'many keys',
    Object.fromEntries(range(300).map((i) => [`k${299 - i}`, i])),
    "{f'k{299 - i}': i for i in range(300)}",
  ],
  [
    'odd keys',
    {
      '': 1,
      '.': 2,
      '..': 3,
      'a/b': 4,
      'a\\b': 5,
      '"': 6,
      "'": 7,
      'a\0b': 8,
      data0: 9,
      é世: 10,
      ' ': 11,
      type: 12,
      'b"x"': 13,
    },
    `{'': 1, '.': 2, '..': 3, 'a/b': 4, 'a\\\\b': 5, '"': 6, "'": 7, 'a\\0b': 8, 'data0': 9, 'é世': 10, ' ': 11, 'type': 12, 'b"x"': 13}`,
  ],
  [
    '__proto__ key',
    JSON.parse('{"__proto__": {"a": 1}, "constructor": 2}'),
    "{'__proto__': {'a': 1}, 'constructor': 2}",
  ],
  ['very long key', { [LONG_KEY]: 1 }, "{'k' * 70000: 1}"],
  ['surrogate key', { '\ud800': 1 }, "{'\\ud800': 1}"],
  ['null prototype', Object.assign(Object.create(null), { a: 1 }), "{'a': 1}"],
  [
    'map of strings',
    new Map([
      ['2', 1],
      ['1', 2],
    ]),
    "{'2': 1, '1': 2}",
  ],
  [
    'map of scalars',
    new Map<unknown, unknown>([
      [7, 'a'],
      ['7', 'b'],
      [1.5, 'c'],
      [null, 'd'],
      [true, 'e'],
      [false, 'f'],
      [-1 / 0, 'g'],
      [1e21, 'h'],
      [9n, 'i'],
    ]),
    "{7: 'a', '7': 'b', 1.5: 'c', None: 'd', True: 'e', False: 'f', -inf: 'g', 1e21: 'h', 9: 'i'}",
  ],
  [
    'map of arrays',
    new Map<unknown, unknown>([
      [[1, 2], 'a'],
      [['x', [3]], [4]],
      [Buffer.from('k'), 1],
    ]),
    "{(1, 2): 'a', ('x', (3,)): [4], b'k': 1}",
  ],
  [
    'keys that Python would merge',
    new Map<unknown, unknown>([
      [1, 'a'],
      [true, 'b'],
      [1n, 'c'],
    ]),
    "[(1, 'a'), (True, 'b'), (1, 'c')]",
  ],
  ['keys that Python cannot hash', new Map([[{ a: 1 }, 'b']]), "[({'a': 1}, 'b')]"],
  [
    'a list that is a key later',
    [pair, new Map([[pair, 'v']])],
    "(lambda p: [p, [(p, 'v')]])([1, 'a'])",
  ],
  [
    'a key that is a value first',
    new Map<unknown, unknown>([
      ['v', pair],
      [pair, 'k'],
    ]),
    "{'v': (1, 'a'), (1, 'a'): 'k'}",
  ],
  [
    'sets',
    [new Set([3, 1, 2]), new Set(['b', [1, 2], null]), new Set([{}])],
    "[{1, 2, 3}, {'b', (1, 2), None}, [{}]]",
  ],

  [
    'binary',
    [
      Buffer.from('a\0'),
      Uint8Array.of(1, 0).buffer,
      new DataView(pixels.buffer, 2, 2),
      Buffer.alloc(0),
      new SharedArrayBuffer(1),
    ],
    "[b'a\\0', b'\\1\\0', b'\\2\\3', b'', b'\\0']",
  ],
  ['long buffer', Buffer.alloc(5000, 'ab'), "b'ab' * 2500"],
  [
    'views',
    [new Uint16Array(pixels.buffer, 4, 2), pixels.subarray(14), Uint8ClampedArray.of(9)],
    "[array([0x504, 0x706], 'uint16'), array([14, 15], 'uint8'), array([9], 'uint8')]",
  ],
  ['empty TypedArray', new Float32Array(0), "array([], 'float32')"],
  ...Object.entries(NUMERIC).flatMap(([dtype, items]) => {
    const array = new NDArray(
      range(700).flatMap(() => items),
      [700, 3],
      { dtype },
    );
    return [
      [`${dtype} TypedArray`, array.data.slice(0, 3), `array([${items}], '${dtype}')`],
      [`${dtype} NDArray`, array, `array([[${items}]] * 700, '${dtype}')`],
    ];
  }),
  [
    'bool NDArray',
    new NDArray([true, false, false, true], [2, 2]),
    'array([[True, False], [False, True]])',
  ],
  [
    'float16 NDArray',
    new NDArray([0.5, -0, 65504, 2 ** -24, Number.NaN, 1 / 0], [6], { dtype: 'float16' }),
    "array([0.5, -0.0, 65504, 2**-24, nan, inf], 'float16')",
  ],
  [
    'float16 that would round',
    new NDArray([0.1], [1], { dtype: 'float16' }),
    "array([0.1], 'float16')",
  ],
  [
    'complex64 NDArray',
    new NDArray(Float32Array.of(1, 2, 3, -4), [2], { dtype: 'complex64' }),
    "array([1+2j, 3-4j], 'complex64')",
  ],
  [
    'complex128 NDArray',
    new NDArray(
      range(200).map((i) => new Complex(i, 0.1)),
      [2, 100],
    ),
    '(np.arange(200) + 0.1j).reshape(2, 100)',
  ],
  ['0-D NDArray', new NDArray(Float64Array.of(2.5), []), 'array(2.5)'],
  ['empty NDArray', new NDArray(new Int32Array(0), [3, 0, 2]), "np.zeros((3, 0, 2), 'int32')"],
  [
    'ASCII NDArray',
    new NDArray(['ab', '', 'cde', 'f'], [2, 2]),
    "array([['ab', ''], ['cde', 'f']])",
  ],
  [
    'text NDArray',
    new NDArray(['é', '世界', 'a', ''], [2, 2]),
    "array([['é', '世界'], ['a', '']])",
  ],
  [
    '0-D text NDArray',
    [new NDArray(['ab'], []), new NDArray(['é'], [])],
    "[array('ab'), array('é')]",
  ],
  [
    'object NDArray',
    new NDArray([1, 'a', null, { b: 2 }], [2, 2]),
    "array([[1, 'a'], [None, {'b': 2}]], object)",
  ],
  [
    'attrs',
    new NDArray(Float64Array.of(1), [1], {
      attrs: { unit: 'µm', scale: 0.5, count: 3, ok: true, axis: new NDArray(Int32Array.of(1, 2)) },
    }),
    'array([1.0])',
  ],
  [
    'odd attrs',
    new NDArray(Float64Array.of(1), [1], {
      attrs: {
        type: 'mine',
        np_dtype: 'x',
        '': 1,
        list: [1, 2],
        when: new Date(0),
        big: 5n,
        nul: 'a\0',
        none: null,
        deep: { a: [] },
      },
    }),
    'array([1.0])',
  ],
  [
    'enum NDArray',
    new NDArray(Uint8Array.of(1, 0), [2], { enum: { OFF: 0, ON: 1 } }),
    "array([1, 0], 'uint8')",
  ],

  [
    'dates',
    [new Date('2024-02-29T12:34:56.789Z'), new Date('0001-01-01T00:00Z'), new Date(-1)],
    '[utc(2024, 2, 29, 12, 34, 56, 789000), utc(1, 1, 1), utc(1969, 12, 31, 23, 59, 59, 999000)]',
  ],
  [
    'extreme dates',
    [new Date(8.64e15), new Date(-8.64e15), new Date(Number.NaN)],
    '[8640000000000000, -8640000000000000, nan]',
  ],
  [
    'RegExp',
    [Object.assign(/a\/[/]+/giu, { lastIndex: 2 }), /(?:)/],
    "['/a\\\\/[/]+/giu', '/(?:)/']",
  ],
  [
    'URL',
    [new URL('https://example.com/a?b=1#c'), new URLSearchParams('a=1&a=é')],
    "['https://example.com/a?b=1#c', 'a=1&a=%C3%A9']",
  ],
  [
    'Error',
    Object.assign(withStack(new RangeError('far', { cause: withStack(new Error('why')) })), {
      code: 7,
    }),
    "dict(name='RangeError', stack='S', message='far', cause=dict(name='Error', stack='S', message='why'), code=7)",
  ],
  [
    'AggregateError',
    Object.assign(withStack(new AggregateError([1])), { name: 'Many' }),
    "dict(stack='S', errors=[1], name='Many')",
  ],

  [
    'sharing',
    { a: shared, b: [shared, pixels], c: pixels },
    "(lambda s, p: dict(a=s, b=[s, p], c=p))({'n': 1}, np.arange(16, dtype='uint8'))",
  ],
  [
    'cycles',
    make(
      {
        list: [],
        map: new Map(),
        set: new Set(),
        error: new Error('e'),
        array: new NDArray([null]),
      },
      (all) => {
        all.list.push(all, all.list, tuple(all.list));
        all.map.set(all.map, all.map);
        all.set.add(all.set);
        all.error.self = all.error;
        all.array.data[0] = all.array;
        all.array.attrs.owner = all.array;
      },
    ),
    UNREADABLE,
  ],
];

const records = range(40).map((i) => ({ id: i, loss: i / 4, name: `r${i}`, ok: i % 2 === 0 }));

/** The same, for `pack: true`. */
export const PACKED_CASES = [
  [
    'records',
    records,
    "dict(id=np.arange(40, dtype='int32'), loss=np.arange(40) / 4, name=[f'r{i}' for i in range(40)], ok=[i % 2 == 0 for i in range(40)])",
  ],
  [
    'nested records',
    [
      { a: { b: -0 }, c: null },
      { a: { b: 2 }, c: 'x' },
    ],
    "dict(a=dict(b=array([-0.0, 2.0])), c=[None, 'x'])",
  ],
  [
    'unlike records',
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ],
    '[dict(a=1, b=2), dict(b=2, a=1)]',
  ],
  [
    'a record that is shared later',
    { list: [shared, { n: 2 }], best: shared },
    '(lambda s: dict(list=[s, dict(n=2)], best=s))(dict(n=1))',
  ],
  ['a record that is listed twice', [shared, shared], '[dict(n=1)] * 2'],
  ['ASCII strings', ['a', '', 'b'], "['a', '', 'b']"],
  ['any strings', ['é', 'a\0', '\ud800', 'x'.repeat(300)], "['é', 'a\\0', '\\ud800', 'x' * 300]"],
  ['strings as a key', new Map([[['a', 'b'], 1]]), "{('a', 'b'): 1}"],
];

export const ENGINES = ['direct', 'wasm'];
export const COMPRESSIONS = [undefined, 'gzip'];

/** Every case with every way to write it. */
export const VARIANTS = ENGINES.flatMap((engine) =>
  COMPRESSIONS.map((compression) => ({
    label: `${engine}, ${compression ?? 'plain'}`,
    cases: [
      ...CASES.map(([name, value, python]) => ({
        name,
        value,
        python,
        options: { engine, compression },
      })),
      ...PACKED_CASES.map(([name, value, python]) => ({
        name: `packed ${name}`,
        value,
        python,
        options: { engine, compression, pack: true },
      })),
    ],
  })),
);
