import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import * as mini from 'zod/mini';
import { classLoader, dumps, load, NDArray, ndarraySchema, open } from '../../src/index.ts';
import { failure, quiet, roundTrip } from './support.ts';

const isoDate = z.codec(z.string(), z.date(), {
  decode: (text) => new Date(text),
  encode: (date) => date.toISOString(),
});
const EPOCH = '1970-01-01T00:00:00.000Z';
const stored = async (value, schema, more = {}) =>
  load(await dumps(value, { schema, ...more }), more);
const loaded = async (value, schema) => load(await dumps(value), { schema });

describe('a mismatch', () => {
  const matrix = new NDArray(new Float64Array(6), [2, 3]);
  test.each([
    [z.number(), '7', 'Expected a number, but found the string "7".'],
    [z.string(), undefined, 'Expected a string, but found nothing.'],
    [z.int(), 1.5, 'Expected an integer, but found the number 1.5.'],
    [z.number().positive(), -1, 'Expected more than 0, but found the number -1.'],
    [z.array(z.any()).max(1), [1, 2], 'Expected at most 1 item, but found an Array of length 2.'],
    [z.enum(['a', 'b']), 3n, 'Expected one of "a", "b", but found the bigint 3n.'],
    [
      z.string().startsWith('x'),
      'y',
      'Expected text that starts with "x", but found the string "y".',
    ],
    [
      z.union([z.string(), z.null()]),
      true,
      'Expected a string or null, but found the boolean true.',
    ],
    [z.instanceof(Float32Array), new Set(), 'Expected a Float32Array, but found a Set of size 0.'],
    [z.strictObject({}), { b: 1 }, 'Expected only the keys that the schema lists, but found "b".'],
    [z.number().min(1, 'Too few'), 0, 'Too few (found the number 0).'],
    [z.number(), '\u001b[2J', 'Expected a number, but found the string "\\u001b[2J".'],
    [mini.number(), null, 'Expected a number, but found null.'],
    [
      ndarraySchema({ dtype: 'float32', shape: [null, 3] }),
      matrix,
      'Expected an NDArray of float32 with shape [any, 3], but found an NDArray of float64 with shape [2, 3].',
    ],
  ])('says what was expected and found: %#', async (inner, item, message) => {
    const schema = z.object({ layers: z.array(z.object({ bias: inner })) });
    const value = { layers: [{ bias: item }] };
    for (const action of [() => dumps(value, { schema }), () => loaded(value, schema)]) {
      expect(await failure(action)).toMatchObject({
        code: 'SCHEMA_MISMATCH',
        path: 'layers[0].bias',
        message: `layers[0].bias: ${message}`,
      });
    }
  });

  test('counts further issues, and keeps them without the data', async () => {
    const error = await failure(loaded(['a', 'b', 'c'], z.array(z.number())));
    expect(error.message).toContain('2 more issues');
    expect(error.cause.issues.map((issue) => issue.path)).toEqual([[0], [1], [2]]);
    expect(error.cause.issues[1]).not.toHaveProperty('input');
  });

  test('names the options of a discriminated union', async () => {
    const kinds = ['a', 'b'].map((kind) => z.object({ kind: z.literal(kind) }));
    const error = await failure(loaded({ kind: 'c' }, z.discriminatedUnion('kind', kinds)));
    expect(error.message).toBe('kind: Expected one of "a", "b", but found the string "c".');
  });

  test('reads the same in any locale, and zod keeps its configuration', async () => {
    const schema = mini.number();
    const { localeError } = z.config();
    try {
      for (const locale of [z.locales.fr().localeError, undefined]) {
        z.config({ localeError: locale });
        ndarraySchema();
        const { message } = await failure(loaded(null, schema));
        expect(message).toBe('Expected a number, but found null.');
        expect(z.config().localeError).toBe(locale);
      }
    } finally {
      z.config({ localeError });
    }
  });
});

describe('dump with a schema', () => {
  test('stores what a codec encodes, and load decodes it', async () => {
    const schema = z.object({ at: isoDate });
    const { back, bytes } = await roundTrip({ at: new Date(0) }, { schema });
    expect(back).toEqual({ at: new Date(0) });
    expect(await load(bytes)).toEqual({ at: EPOCH });
  });

  test('keeps unlisted keys and the key order, also beside a codec', async () => {
    const value = { z: 1, inner: { extra: 2, n: 3 }, at: new Date(0), ['__proto__']: 4 };
    const schema = z.object({ at: isoDate, inner: z.object({ n: z.number() }) });
    const back = await stored(value, schema);
    expect(Object.entries(back)).toEqual(Object.entries({ ...value, at: EPOCH }));
    expect(Object.keys(back.inner)).toEqual(['extra', 'n']);
  });

  test('does not bring back what a codec or a key schema renamed', async () => {
    const rename = z.codec(z.object({ b: z.number() }), z.object({ a: z.number() }), {
      decode: ({ b }) => ({ a: b }),
      encode: ({ a }) => ({ b: a }),
    });
    const schema = z.array(z.union([rename, z.object({ c: z.number() })]));
    expect(await stored([{ a: 1 }, { c: 2, d: 3 }], schema)).toEqual([{ b: 1 }, { c: 2, d: 3 }]);
    const lower = z.record(z.string().toLowerCase(), z.number());
    expect(await stored({ A: 1 }, lower)).toEqual({ a: 1 });
  });

  test('keeps frozen Arrays, holes and added fields', async () => {
    const sparse = Object.assign(new Array(2), { 1: 5 });
    const dates = Object.freeze(Object.assign([new Date(0)], { note: 'x' }));
    const schema = z.tuple([z.array(z.number().optional()), z.array(isoDate)]);
    const [first, second] = await stored([sparse, dates], schema);
    expect(0 in first).toBe(false);
    expect([second[0], second.note, Object.isFrozen(second)]).toEqual([EPOCH, 'x', true]);
  });

  test('keeps the class of an instance, or refuses to convert its parts', async () => {
    class Run {
      at = new Date(0);
    }
    const options = { loaders: [classLoader(Run, { name: 'Run' })] };
    expect(await stored(new Run(), z.object({ at: z.date() }), options)).toBeInstanceOf(Run);
    const schema = z.object({ runs: z.array(z.object({ at: isoDate })) });
    const error = await failure(dumps({ runs: [new Run()] }, { schema }));
    expect(error.message).toMatch(/^runs\[0\]: .* Run, which would lose its class/);
  });

  test.each([
    [z.string().transform(Number), /one-way transform.*z\.codec/],
    [z.string().refine(async () => true), /async/],
  ])('explains a schema that only a load can run: %#', async (schema, message) => {
    const error = await failure(dumps('1', { schema }));
    expect([error.code, error.message]).toEqual([
      'INVALID_ARGUMENT',
      expect.stringMatching(message),
    ]);
    expect(String(await loaded('1', schema))).toBe('1');
  });

  test('reports a value that is too deep for zod', async () => {
    const List = z.lazy(() => z.array(List));
    let value = [];
    for (let i = 0; i < 50_000; i++) value = [value];
    const error = await failure(dumps(value, { schema: List }));
    expect([error.code, error.message]).toEqual([
      'LIMIT_EXCEEDED',
      expect.stringMatching(/deeply/),
    ]);
  });
});

describe.each([
  ['without a codec', z.date()],
  ['with a codec', isoDate],
])('identity %s', (_name, date) => {
  test('sharing survives both ways, through Maps and Sets too', async () => {
    const Item = z.object({ at: date });
    const schema = z.object({
      a: Item,
      b: Item.optional(),
      map: z.map(Item, Item),
      set: z.set(Item),
    });
    const item = { at: new Date(0) };
    const value = { a: item, b: item, map: new Map([[item, item]]), set: new Set([item]) };
    const { back } = await roundTrip(value, { schema });
    expect(back).toEqual(value);
    expect(back.b).toBe(back.a);
    expect(back.map.get(back.a)).toBe(back.a);
    expect(back.set.has(back.a)).toBe(true);
  });

  test('a cycle survives both ways', async () => {
    const Node = z.object({
      at: date,
      get children() {
        return z.array(Node);
      },
    });
    const root = { at: new Date(0), children: [] };
    root.children.push({ at: new Date(1), children: [root] });
    const { back } = await roundTrip(root, { schema: Node });
    expect(back.children[0].at).toEqual(new Date(1));
    expect(back.children[0].children[0]).toBe(back);
  });
});

describe('load with a schema', () => {
  test("returns zod's output: defaults, stripping, fallbacks and readonly", async () => {
    const schema = z.object({
      rate: z.number().default(0.1),
      pair: z.array(z.number()),
      fixed: z.array(z.number()).readonly(),
      options: z.object({ n: z.number() }).catch({ n: 0 }),
    });
    const value = { old: 1, pair: Object.freeze([1, 2]), fixed: [3], options: { n: 'x', m: 1 } };
    const back = await loaded(value, schema);
    expect(back).toEqual({ rate: 0.1, pair: [1, 2], fixed: [3], options: { n: 0 } });
    expect([Object.isFrozen(back.pair), Object.isFrozen(back.fixed)]).toEqual([false, true]);
  });

  test('pairs the right values when async checks finish out of order', async () => {
    const Item = z
      .object({ wait: z.number() })
      .refine(({ wait }) => new Promise((done) => setTimeout(done, wait, true)));
    const [slow, fast] = [{ wait: 20 }, { wait: 0 }];
    const schema = z.tuple([z.set(Item), z.array(z.array(Item))]);
    const [set, [list]] = await loaded([new Set([slow, fast]), [[slow, fast]]], schema);
    expect(list).toEqual([slow, fast]);
    expect(set).toEqual(new Set([slow, fast]));
  });

  test('says when a class has no loader', async () => {
    class Point {
      x = 1;
    }
    const bytes = await dumps(new Point(), quiet);
    const error = await failure(load(bytes, { schema: z.instanceof(Point), ...quiet }));
    expect(error.message).toMatch(
      /Expected a Point, but found a saved "Point", whose class has no/,
    );
  });

  test('works on a part of a store, and names the place from the top', async () => {
    const store = await open(await dumps({ run: { at: EPOCH } }));
    expect(await store.get('run/at', { schema: isoDate })).toEqual(new Date(0));
    const error = await failure(store.get('run', { schema: z.object({ at: z.number() }) }));
    expect([error.code, error.path]).toEqual(['SCHEMA_MISMATCH', 'run.at']);
    await store.close();
  });

  test('wraps what a check throws', async () => {
    const schema = z.string().transform((text) => JSON.parse(text));
    const error = await failure(loaded('{', schema));
    expect([error.code, error.cause.name]).toEqual(['SCHEMA_MISMATCH', 'SyntaxError']);
  });
});

describe('ndarraySchema', () => {
  const array = new NDArray(new Float32Array(6), [2, 3]);
  test.each([
    [{}, true],
    [{ dtype: 'float32', shape: [null, 3] }, true],
    [{ dtype: ['float64', 'float32'] }, true],
    [{ dtype: 'float16' }, false],
    [{ shape: [0, 3] }, false],
    [{ shape: [null] }, false],
    [{ shape: [] }, false],
  ])('%j accepts a 2 by 3 float32: %s', (options, expected) => {
    expect(ndarraySchema(options).safeParse(array).success).toBe(expected);
  });

  test('never reads the data, and composes as any schema does', () => {
    const guarded = new NDArray(new Float32Array(3));
    Object.defineProperty(guarded, 'data', { get: () => expect.unreachable() });
    const schema = ndarraySchema({ shape: [3] })
      .optional()
      .array();
    expect(schema.parse([guarded, undefined])[0] === guarded).toBe(true);
    expect(schema.safeParse([new Float32Array(3)]).success).toBe(false);
  });

  test.each([{ dtype: 'float' }, { shape: [-1] }, { shape: 3 }, { shap: [] }])(
    'refuses %j',
    async (options) => {
      expect((await failure(() => ndarraySchema(options))).code).toBe('INVALID_ARGUMENT');
    },
  );
});
