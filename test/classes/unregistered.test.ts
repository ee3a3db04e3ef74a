import { AsyncLocalStorage } from 'node:async_hooks';
import { createSecretKey } from 'node:crypto';
import * as pathModule from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { classLoader, dumps, load, NDArray, RecoveredGroup } from '../../src/index.ts';
import { failure, quiet, roundTrip } from './support.ts';

class Layer {
  size = 3;
}

describe('an instance with no loader', () => {
  test('warns once per class, with the way to register it', async () => {
    class Net {
      layers = [new Layer(), new Layer()];
    }
    const warnings = [];
    await dumps(new Net(), { onWarning: (warning) => warnings.push(warning) });
    expect(warnings.map(({ code, path }) => [code, path])).toEqual([
      ['UNREGISTERED_CLASS', ''],
      ['UNREGISTERED_CLASS', 'layers[0]'],
    ]);
    expect(warnings[1].message).toContain("register(classLoader(Layer, { name: 'Layer' }))");
  });

  test('loads as a RecoveredGroup until it has one, also after being saved again', async () => {
    const layer = new Layer();
    layer.self = layer;
    const { back } = await roundTrip(layer);
    expect(back).toBeInstanceOf(RecoveredGroup);
    expect([back.className, back.fields.size]).toEqual(['Layer', 3]);
    expect(back.fields.self).toBe(back);
    const migrate = (fields, from) => ({ ...fields, from });
    const loaders = [classLoader(Layer, { name: 'nn.Dense', version: 2, migrate })];
    const instance = await load(await dumps(back, quiet), { loaders });
    expect([instance.constructor, instance.from, instance.self === instance]).toEqual([
      Layer,
      1,
      true,
    ]);
  });

  test('is not given to one of two classes that share its name', async () => {
    const makers = [Layer, class Layer {}];
    const loaders = makers.map((maker, i) => classLoader(maker, { name: `package${i}.Layer` }));
    const error = await failure(load(await dumps(new Layer(), quiet), { loaders }));
    expect(error.message).toMatch(/"package0.Layer" and "package1.Layer"/);
  });

  test('is told that its private fields are not saved', async () => {
    class Account {
      #balance = 1;
      owner = 'a';
      balance() {
        return this.#balance;
      }
    }
    expect((await roundTrip(new Account())).warnings[0].message).toMatch(/#private.*toFields/);
  });

  test('keeps its content, also from another realm', async () => {
    const foreign = runInNewContext('new (class Index extends Map {})([[1, 2]])');
    const { back } = await roundTrip([foreign, new (class extends Set {})()]);
    expect([back[0].className, back[0].content]).toEqual(['Index', new Map([[1, 2]])]);
    expect(back[1].content).toEqual(new Set());
  });

  test('keeps the data of an NDArray subclass', async () => {
    class Picture extends NDArray {}
    const picture = new Picture(Uint8Array.of(1, 2), [1, 2]);
    const bytes = await dumps(picture, quiet);
    const back = await load(bytes, { loaders: [classLoader(Picture, { name: 'Picture' })] });
    expect(back).toStrictEqual(picture);
  });

  const labelled = (value) => Object.assign(value, { label: 'x' });
  test.each([
    ['no fields', new (class Empty {})()],
    ['a promise', labelled(Promise.resolve())],
    ['a tracked promise', new AsyncLocalStorage().run(1, () => Promise.resolve())],
    ['a WeakMap', new WeakMap()],
    ['a WeakSet subclass', labelled(new (class extends WeakSet {})())],
    ['a WeakRef', new WeakRef(Layer)],
    ['a generator', labelled((function* () {})())],
    ['an iterator', [].values()],
    ['an AbortController', labelled(new AbortController())],
    ['a timer', setTimeout(() => {})],
    ['a Blob subclass', new (class extends Blob {})(['a'])],
    ['Headers', new Headers({ a: 'b' })],
    ['a key', createSecretKey(Buffer.from('made up'))],
    ['a formatter', new Intl.NumberFormat()],
    ['a Date subclass', labelled(new (class extends Date {})())],
    ['a RegExp subclass', labelled(new (class extends RegExp {})('a'))],
    ['a TypedArray subclass', new (class extends Float32Array {})(2)],
    ['a URL subclass', labelled(new (class extends URL {})('file:///a'))],
    ['a Number subclass', labelled(new (class extends Number {})(1))],
  ])('is refused, never saved hollow: %s', async (_name, item) => {
    const error = await failure(dumps({ item }, quiet));
    expect([error.code, error.path]).toEqual(['UNSUPPORTED_VALUE', 'item']);
  });
});

test('an object made from defaults is saved with the data that it inherits', async () => {
  const value = Object.assign(Object.create({ a: 1, b: 2, method() {} }), { b: 3 });
  const { back, warnings } = await roundTrip(value);
  expect(back).toStrictEqual({ b: 3, a: 1 });
  expect(warnings.map(({ code }) => code)).toEqual(['INEXACT']);
});

test("one of Node's coded errors loads as the built-in class that it presents", async () => {
  const error = await Promise.resolve()
    .then(() => pathModule.join(1))
    .catch((thrown) => thrown);
  const { back, warnings } = await roundTrip(error);
  expect(back).toBeInstanceOf(TypeError);
  expect([back.code, back.message, warnings]).toEqual([error.code, error.message, []]);
});

describe('skipUnsupported', () => {
  const fn = () => {};
  test.each([
    ['a field', { a: fn, b: 1 }, { b: 1 }, ['a']],
    ['a field with a slash', { 'a/b': fn, b: 1 }, { b: 1 }, ['["a/b"]']],
    ['a symbol key', { [Symbol('s')]: 1, b: 1 }, { b: 1 }, ['[Symbol(s)]']],
    ['an item, keeping positions', [1, fn, 3], [1, undefined, 3], ['[1]']],
    ['a Set member', new Set([1, fn, new WeakMap()]), new Set([1]), ['[1]', '[2]']],
    ['a Map value', new Map([[false, fn]]), new Map(), ['[false]']],
    [
      'a Map key',
      new Map([[undefined, 1]]).set(fn, 2),
      new Map([[undefined, 1]]),
      ['[<object key>]'],
    ],
    ['a field of a Date', Object.assign(new Date(0), { fn }), new Date(0), ['fn']],
  ])('leaves out %s', async (_name, value, expected, paths) => {
    expect((await failure(dumps(value))).message).toContain('skipUnsupported');
    const { back, warnings } = await roundTrip(value, { skipUnsupported: true });
    expect(back).toStrictEqual(expected);
    expect(warnings.map(({ code, path }) => [code, path])).toEqual(
      paths.map((p) => ['SKIPPED', p]),
    );
  });

  test('leaves out a field of an instance, and keeps the rest shared', async () => {
    const layer = Object.assign(new Layer(), { onStep: fn });
    const options = { skipUnsupported: true, loaders: [classLoader(Layer, { name: 'L' })] };
    const { back, warnings } = await roundTrip([new Set([layer]), layer], options);
    expect(back[1]).toStrictEqual(new Layer());
    expect([back[0].has(back[1]), warnings.length]).toEqual([true, 1]);
  });

  test('cannot leave out the whole value', async () => {
    expect((await failure(dumps(fn, { skipUnsupported: true }))).code).toBe('UNSUPPORTED_VALUE');
  });
});
