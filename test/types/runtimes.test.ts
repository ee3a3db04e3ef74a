import { createContext, runInContext } from 'node:vm';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { dumps, load } from '../../src/index.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';

const roundTrip = async (value, options = {}) => load(await dumps(value, options));

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

describe('built-in classes', () => {
  const SOURCES = {
    Object: '({})',
    Array: '[]',
    Date: 'new Date(0)',
    RegExp: '/a/',
    Map: 'new Map()',
    Set: 'new Set()',
    ArrayBuffer: 'new ArrayBuffer(1)',
    DataView: 'new DataView(new ArrayBuffer(1))',
    Float32Array: 'new Float32Array(1)',
    Uint8ClampedArray: 'new Uint8ClampedArray(1)',
    Error: 'new Error()',
    RangeError: 'new RangeError()',
    Number: 'new Number(1)',
    String: 'new String()',
    Boolean: 'new Boolean()',
  };

  test.each(Object.entries(SOURCES))(
    '%s is known when a wrapper has replaced it',
    (name, source) => {
      // As Next's server and polyfills do. Another realm keeps this one clean.
      const wrap = `{
      const Original = ${name};
      const wrapper = { ${name}: function (...args) { return Reflect.construct(Original, args, new.target); } }.${name};
      wrapper.prototype = Original.prototype;
      wrapper.prototype.constructor = globalThis.${name} = wrapper;
    }`;
      expect(builtinClassOf(runInContext(`${wrap}; ${source}`, createContext()))).toBe(name);
    },
  );

  test.each(Object.keys(SOURCES))("a user's class or subclass named %s is not one", (name) => {
    const prototypes = runInContext(
      `[class ${name} { valueOf() {} }, class ${name} extends globalThis.${name} {}]`,
      createContext(),
    ).map(({ prototype }) => prototype);
    expect(prototypes.map((prototype) => builtinClassOf(Object.create(prototype)))).toEqual([
      '',
      '',
    ]);
  });

  test('a Date from fake timers saves, while they run and after', async () => {
    vi.useFakeTimers({ now: 5000 });
    const [during, after] = [new Date(), new Date(7)];
    const back = await roundTrip(
      { during, big: new Float64Array(2 ** 18) },
      { compression: 'gzip' },
    );
    expect(back.during.getTime()).toBe(5000);
    vi.useRealTimers();
    vi.useFakeTimers();
    const unseen = new Date(9);
    vi.useRealTimers();
    expect(await roundTrip([after, unseen])).toStrictEqual([new Date(7), new Date(9)]);
  });

  test('a Date saves under a mocked clock', async () => {
    vi.setSystemTime(3);
    expect((await roundTrip(new Date())).getTime()).toBe(3);
  });
});
