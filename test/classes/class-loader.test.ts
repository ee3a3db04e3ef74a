import { types } from 'node:util';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import {
  Container,
  classLoader,
  defineLoader,
  dumps,
  load,
  RecoveredGroup,
  register,
} from '../../src/index.ts';
import { failure, quiet, roundTrip } from './support.ts';

class Point {
  static made = 0;
  constructor(x, y) {
    Point.made++;
    Object.assign(this, { x, y });
  }
  get length() {
    return Math.hypot(this.x, this.y);
  }
}
const point = (options = {}) => ({
  loaders: [classLoader(Point, { name: 'geo.Point', ...options })],
});

describe('own fields', () => {
  test('come back on the prototype, without the constructor or a warning', async () => {
    const value = new Point(3, 4);
    const made = Point.made;
    const { back, warnings } = await roundTrip(value, point());
    expect(back).toStrictEqual(value);
    expect([back.length, Point.made, warnings]).toEqual([5, made, []]);
  });

  test('run no setter, and __proto__ stays a field', async () => {
    const value = new Point(1, 2);
    for (const key of ['__proto__', 'length']) {
      Object.defineProperty(value, key, { value: { a: 1 }, enumerable: true });
    }
    const { back } = await roundTrip(value, point());
    expect(Object.getPrototypeOf(back)).toBe(Point.prototype);
    expect(Object.entries(back)).toEqual(Object.entries(value));
  });

  test('share and form cycles, also under a schema', async () => {
    const [a, b] = [new Point(), new Point()];
    const all = [a, b];
    Object.assign(a, { x: b, y: all });
    Object.assign(b, { x: a, y: all });
    const schema = z.object({ x: z.instanceof(Point), y: z.array(z.instanceof(Point)) });
    const { back } = await roundTrip(all, point({ schema }));
    expect(back[0].x).toBe(back[1]);
    expect(back[1].x).toBe(back[0]);
    expect(back[0].y).toBe(back);
  });

  test('are found by the recorded name, whatever the class is called', async () => {
    class t {}
    const bytes = await dumps(new Point(1, 2), point());
    for (const options of [{ name: 'geo.Point' }, { name: 'Vector', aliases: ['geo.Point'] }]) {
      expect(await load(bytes, { loaders: [classLoader(t, options)] })).toBeInstanceOf(t);
    }
  });

  test('of a subclass are not captured', async () => {
    class Pixel extends Point {}
    const { back, warnings } = await roundTrip(new Pixel(1, 2), point());
    expect(back).toBeInstanceOf(RecoveredGroup);
    expect(warnings[0]).toMatchObject({ code: 'UNREGISTERED_CLASS', message: /Pixel/ });
  });
});

describe('versions', () => {
  const nested = (item) => ({ deep: [new Map([['k', item]])] });

  test('migrations run at any depth, inner ones first, and only on older data', async () => {
    const bytes = await dumps(nested(new Point(1, new Point(2, null))), point());
    const seen = [];
    const migrate = (fields, from) => {
      seen.push([fields.x, from]);
      return { ...fields, z: 0 };
    };
    const back = await load(bytes, point({ version: 3, migrate }));
    expect(back.deep[0].get('k').y).toStrictEqual(Object.assign(new Point(2, null), { z: 0 }));
    await roundTrip(back, point({ version: 3, migrate }));
    expect(seen).toEqual([
      [2, 1],
      [1, 1],
    ]);
  });

  test.each([
    [{ version: 1 }, 'NEWER_VERSION', /version 2 of "geo.Point".*up to version 1/],
    [{ version: 3 }, 'LOADER_FAILED', /Give its classLoader migrate/],
    [{ version: 3, migrate() {} }, 'LOADER_FAILED', /migrate .* must return an object/],
    [{ version: 3, migrate: async (fields) => fields }, 'LOADER_FAILED', /cannot be async/],
    [{ version: 3, migrate: (fields) => fields.a.b }, 'LOADER_FAILED', /from version 2 failed/],
  ])('a load that cannot be right fails at its place: %#', async (options, code, message) => {
    const bytes = await dumps(nested(new Point(1, 2)), point({ version: 2 }));
    const error = await failure(load(bytes, point(options)));
    expect([error.code, error.path]).toEqual([code, 'deep[0].k']);
    expect(error.message).toMatch(message);
  });

  test('a schema fills defaults, keeps unlisted fields and names the place', async () => {
    const bytes = await dumps(nested(new Point(1, 2)), point());
    const schema = z.object({ x: z.number(), z: z.number().default(9) });
    const back = await load(bytes, point({ version: 2, schema }));
    expect({ ...back.deep[0].get('k') }).toEqual({ x: 1, y: 2, z: 9 });
    const strict = point({ schema: z.object({ y: z.string() }) });
    for (const action of [() => load(bytes, strict), () => dumps(back, strict)]) {
      expect(await failure(action)).toMatchObject({ code: 'SCHEMA_MISMATCH', path: 'deep[0].k.y' });
    }
  });

  test('a codec in the schema works both ways', async () => {
    const x = z.codec(z.string(), z.number(), { decode: Number, encode: String });
    const { back, bytes } = await roundTrip(new Point(1, 2), point({ schema: z.object({ x }) }));
    expect(back).toStrictEqual(new Point(1, 2));
    expect((await load(bytes, point())).x).toBe('1');
  });
});

describe('private state', () => {
  class Box {
    #item;
    constructor(item) {
      this.#item = item;
    }
    get item() {
      return this.#item;
    }
    put(item) {
      this.#item = item;
    }
  }
  const common = { name: 'Box', toFields: ({ item }) => ({ item }) };
  const oneStep = {
    loaders: [classLoader(Box, { ...common, fromFields: (f) => new Box(f.item) })],
  };
  const fill = (box, { item }) => box.put(item);
  const twoSteps = { loaders: [classLoader(Box, { ...common, empty: () => new Box(), fill })] };

  test('goes through toFields and fromFields', async () => {
    const box = new Box(7);
    const { back } = await roundTrip([box, box], oneStep);
    expect([back[0].item, Object.keys(back[0])]).toEqual([7, []]);
    expect(back[1]).toBe(back[0]);
  });

  test('finishes a cycle with empty and fill, and says so without them', async () => {
    const box = new Box();
    box.put([box]);
    const { back, bytes } = await roundTrip(box, twoSteps);
    expect(back.item[0]).toBe(back);
    for (const action of [() => dumps(box, oneStep), () => load(bytes, oneStep)]) {
      expect((await failure(action)).message).toMatch(
        /"Box" cannot finish a cycle.*empty and fill/,
      );
    }
  });

  test('is never dropped by default, though a private static is no obstacle', async () => {
    class Crate extends Box {}
    expect((await failure(() => classLoader(Crate, { name: 'C' }))).message).toMatch(/#private/);
    const Counted = new Function(
      'return class { static #n = 0; static next() { return this.#n++; } id = "#fff" }',
    )();
    const loaders = [classLoader(Counted, { name: 'C' })];
    expect((await roundTrip(new Counted(), { loaders })).back.id).toBe('#fff');
  });

  test('cannot be given as a Map, whose entries are not fields', async () => {
    const options = point({ toFields: () => new Map([['x', 1]]) });
    expect((await failure(dumps(new Point(), options))).message).toMatch(/object of fields/);
  });
});

describe('subclasses of built-in classes', () => {
  const refuse = () => expect.unreachable();
  class Stack extends Array {}
  class Index extends Map {}
  class Tags extends Set {}
  class Failure extends RangeError {
    code = 7;
  }
  const loaders = [Stack, Index, Tags, Failure].map((C) => classLoader(C, { name: C.name }));

  test.each([
    ['registered', { loaders }],
    ['registered only at the load', quiet],
  ])('keep content and fields when %s', async (_name, options) => {
    const stack = Object.assign(Stack.of(1, 'a'), { limit: 3, length: 3 });
    const index = Object.assign(new Index([[null, stack]]), { label: 'x' });
    index.set(index, 2);
    const error = new Failure('bad', { cause: stack });
    const bytes = await dumps([stack, index, new Tags([1, 2]), error], options);
    const [a, map, set, e] = await load(bytes, { loaders });
    expect([Array.isArray(a), types.isMap(map), types.isSet(set)]).toEqual([true, true, true]);
    expect([a, set]).toStrictEqual([stack, new Tags([1, 2])]);
    expect([a.limit, a.length, 2 in a, map.label, map.get(map)]).toEqual([3, 3, false, 'x', 2]);
    expect(map.get(null)).toBe(a);
    expect([types.isNativeError(e), e instanceof Failure, e.cause === a]).toEqual([
      true,
      true,
      true,
    ]);
    expect([e.message, e.stack, Object.keys(e)]).toEqual(['bad', error.stack, ['code']]);
  });

  test('keep content past their own methods, and past fromFields', async () => {
    class Sealed extends Map {}
    const value = new Sealed([['a', 1]]);
    const fromFields = () => Object.setPrototypeOf(new Map([['default', 0]]), Sealed.prototype);
    Object.assign(Sealed.prototype, { set: refuse, entries: refuse, [Symbol.iterator]: refuse });
    const loaders = [classLoader(Sealed, { name: 'S', toFields: () => ({}), fromFields })];
    const { back } = await roundTrip(value, { loaders });
    expect([...Map.prototype.entries.call(back)]).toEqual([['a', 1]]);
  });

  test('do not lose content when the class stops extending', async () => {
    const bytes = await dumps(new Tags([1]), { loaders });
    const error = await failure(load(bytes, { loaders: [classLoader(Point, { name: 'Tags' })] }));
    expect(error.message).toMatch(/extended Set/);
  });

  test.each([Date, RegExp, Float32Array, URL, Promise])('of %o need functions', async (Base) => {
    const error = await failure(() => classLoader(class extends Base {}, { name: 'X' }));
    expect(error.message).toMatch(new RegExp(`${Base.name} keeps inside.*toFields`));
  });

  test('of Date work with them', async () => {
    class Day extends Date {}
    const toFields = (day) => ({ time: day.getTime() });
    const loader = classLoader(Day, { name: 'D', toFields, fromFields: (f) => new Day(f.time) });
    expect((await roundTrip(new Day(5), { loaders: [loader] })).back).toStrictEqual(new Day(5));
  });
});

test.each([
  [{}, { name: 'A' }],
  [Point, undefined],
  [Point, { name: 'js:Object' }],
  [Point, { name: 'A', version: 0 }],
  [Point, { name: 'A', migrations: {} }],
  [Point, { name: 'A', schema: {} }],
  [Point, { name: 'A', fromFields() {}, empty() {} }],
])('classLoader refuses a bad declaration: %#', async (maker, options) => {
  expect((await failure(() => classLoader(maker, options))).code).toBe('INVALID_ARGUMENT');
});

test('a container can skip and add children, and finishes a cycle through begin', async () => {
  const loader = defineLoader({
    name: 'Pair',
    test: (value) => value instanceof Point,
    create: (value) => ({ entries: Object.entries(value), attrs: { unit: 'm' } }),
    container: class extends Container {
      point = Object.create(Point.prototype);
      filter(children) {
        const unit = { key: 'unit', value: this.group.attr('unit') };
        return [...children.filter(({ key }) => key !== 'x'), unit];
      }
      begin() {
        return this.point;
      }
      append(key, value) {
        this.point[key] = value;
      }
      convert() {
        return this.point;
      }
    },
  });
  const value = new Point(1);
  value.y = value;
  const { back } = await roundTrip(value, { loaders: [loader] });
  expect([Object.keys(back), back.unit, back.y === back]).toEqual([['y', 'unit'], 'm', true]);
});

test('register is all or nothing, names both calls of a conflict, and can be undone', async () => {
  class Other {
    a = 1;
  }
  const [first, second] = [point().loaders[0], point().loaders[0]];
  const unregister = register(first);
  const error = await failure(() => register(classLoader(Other, { name: 'Other' }), second));
  expect(error.code).toBe('LOADER_CONFLICT');
  const call = String.raw`register\(\) at \S+class-loader\.test\.ts:\d+`;
  expect(error.message).toMatch(new RegExp(`from ${call} and one from argument 2 of ${call}`));
  register(first)();
  const { back } = await roundTrip([new Point(1, 2), new Other()]);
  expect(back.map((item) => item.constructor)).toEqual([Point, RecoveredGroup]);
  unregister();
  expect((await roundTrip(new Point(1, 2))).back).toBeInstanceOf(RecoveredGroup);
});
