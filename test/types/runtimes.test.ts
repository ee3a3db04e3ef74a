import { join } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  dumps,
  exportValue,
  importValue,
  load,
  NDArray,
  RecoveredDataset,
} from '../../src/index.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const roundTrip = async (value, options = {}) => load(await dumps(value, options));

afterEach(() => {
  vi.useRealTimers();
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

  test('a long job ends under fake timers that came before the import', async () => {
    vi.useFakeTimers();
    const { nextTurn } = await import('../../src/common/event-loop.ts?again');
    await expect(nextTurn()).resolves.toBeUndefined();
  }, 5000);

  test('a Date saves under a mocked clock', async () => {
    vi.setSystemTime(3);
    expect((await roundTrip(new Date())).getTime()).toBe(3);
  });
});

test('a DOMException keeps its name, code, stack, cause and fields', async () => {
  const error = Object.assign(new DOMException('Too slow', { name: 'TimeoutError', cause: 5 }), {
    tries: 3,
  });
  const [back, reason] = await roundTrip([error, AbortSignal.abort().reason]);
  expect(back).toBeInstanceOf(DOMException);
  for (const key of ['name', 'message', 'code', 'stack', 'cause'])
    expect(back[key]).toBe(error[key]);
  expect({ ...back }).toEqual({ tries: 3 });
  expect([reason.name, reason.code]).toEqual(['AbortError', DOMException.ABORT_ERR]);
});

describe('Blobs and Files', () => {
  const contents = async (blob) => [
    blob.constructor,
    blob.type,
    blob.name,
    blob.lastModified,
    await blob.text(),
    blob.note,
  ];
  const blobs = () => [
    new Blob([]),
    Object.assign(new Blob(['é\0'], { type: 'text/plain' }), { note: 1 }),
    new File(['ab'.repeat(200_000)], 'a\0/ü.txt', { lastModified: 5 }),
  ];
  const expectSame = async (back) =>
    expect(await Promise.all(back.map(contents))).toEqual(await Promise.all(blobs().map(contents)));

  test.each([{}, { compression: 'gzip' }, { engine: 'wasm' }, { pack: true, snapshot: true }])(
    'load as they were with %j',
    async (options) => {
      await expectSame(await roundTrip(blobs(), options));
    },
  );

  test('survive an export to a folder, and JSON refuses them', async () => {
    await exportValue(blobs(), join(folder, 'blobs/'));
    await expectSame(await importValue(join(folder, 'blobs/')));
    await expect(exportValue(blobs(), join(folder, 'a.json'), { onWarning() {} })).rejects.toThrow(
      'cannot hold a Blob',
    );
  });

  test('count against the limit before they are read', async () => {
    await expect(dumps(blobs(), { limits: { bytes: 100_000 } })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
  });
});

test("a newer runtime's types load without their classes, and dump again whole", async () => {
  vi.stubGlobal('Temporal', undefined).stubGlobal('Float16Array', undefined);
  const warnings = [];
  const onWarning = ({ code }) => warnings.push(code);
  const value = await load(fixture('runtimes', 'newer.h5'), { onWarning });
  expect(value.half).toStrictEqual(new NDArray([1.5, -65504], [2], { dtype: 'float16' }));
  expect(value.duration).toBeInstanceOf(RecoveredDataset);
  expect(value.duration).toMatchObject({
    data: 'PT1.5S',
    attrs: { js_parts: '0 0 0 0 0 0 0 1500 0 0' },
  });
  expect(warnings).toEqual(['INEXACT', 'RECOVERED']);
  expect(await load(await dumps(value), { onWarning })).toStrictEqual(value);
  vi.unstubAllGlobals();
});
