import { describe, expect, test } from 'vitest';
import { Container, defineLoader, dumps, load, register } from '../../src/index.ts';

class Box {
  constructor(content) {
    this.content = content;
  }
}

const textLoader = (name, create = (box) => ({ data: box.content })) =>
  defineLoader({
    name,
    test: (value) => value instanceof Box,
    create,
    load: (dataset) => `${name} ${dataset.text()}`,
  });

class BoxContainer extends Container {
  parts = [];
  append(key, value) {
    this.parts.push([key, value]);
  }
  convert() {
    return new Box(this.parts);
  }
}

const groupLoader = (container = BoxContainer) =>
  defineLoader({
    name: 'group',
    test: (value) => value instanceof Box,
    create: (box) => ({ entries: Object.entries(box.content), attrs: { unit: 'm' } }),
    container,
  });

const roundTrip = async (value, options) => load(await dumps(value, options), options);

describe('the order of loaders', () => {
  test('is per call, then registered, then built in', async () => {
    const unregister = register(textLoader('registered'));
    try {
      expect(await roundTrip(new Box('a'))).toBe('registered a');
      expect(await roundTrip(new Box('a'), { loaders: [textLoader('own')] })).toBe('own a');
    } finally {
      unregister();
    }
    const dates = defineLoader({
      name: 'year',
      test: (value) => value instanceof Date,
      create: (date) => ({ data: date.getUTCFullYear() }),
      load: (dataset) => dataset.scalar(),
    });
    expect(await roundTrip(new Date(0), { loaders: [dates] })).toBe(1970);
  });

  test('lets a loader pass a value on', async () => {
    const picky = textLoader('picky', (box) => (box.content === 'a' ? { data: 'A' } : undefined));
    const loaders = [picky, textLoader('next')];
    expect(await roundTrip([new Box('a'), new Box('b')], { loaders })).toEqual([
      'picky A',
      'next b',
    ]);
  });
});

test('memoise decides whether an object is stored once', async () => {
  const box = new Box({});
  const [a, b] = await roundTrip([box, box], { loaders: [groupLoader()] });
  expect(a).toBe(b);
  const [c, d] = await roundTrip([box, box], { loaders: [{ ...groupLoader(), memoise: false }] });
  expect(c).not.toBe(d);
  expect(c).toEqual(d);
});

test('filter skips, adds and re-tags children, and leaves the file as it was', async () => {
  const bytes = await dumps(new Box({ old: 1, text: 'hi', kept: 3 }), { loaders: [groupLoader()] });
  const before = bytes.slice();
  class Filtering extends BoxContainer {
    *filter([, text, kept]) {
      yield { ...text, tag: { baseType: 'bytes' } };
      yield kept;
      yield { key: 'unit', value: this.group.attrs.unit };
    }
  }
  const box = await load(bytes, { loaders: [groupLoader(Filtering)] });
  expect(box.content).toEqual([
    ['text', Buffer.from('hi')],
    ['kept', 3],
    ['unit', 'm'],
  ]);
  expect(bytes).toEqual(before);
});

test('a cycle needs a container with begin, and is refused at the dump without it', async () => {
  const box = new Box({});
  box.content.self = box;
  await expect(dumps({ box }, { loaders: [groupLoader()] })).rejects.toMatchObject({
    code: 'UNSUPPORTED_VALUE',
    path: 'box.self',
    message: expect.stringContaining('cannot finish a cycle'),
  });
  class Cyclic extends BoxContainer {
    box = new Box(this.parts);
    begin() {
      return this.box;
    }
    convert() {
      return this.box;
    }
  }
  const bytes = await dumps(box, { loaders: [groupLoader(Cyclic)] });
  const back = await load(bytes, { loaders: [groupLoader(Cyclic)] });
  expect(back.content[0][1]).toBe(back);
  await expect(load(bytes, { loaders: [groupLoader()] })).rejects.toThrow('cannot finish a cycle');
});

test("a loader's own exception gets its place and stays the cause", async () => {
  const cause = new Error('boom');
  const fail = () => {
    throw cause;
  };
  const expected = { code: 'LOADER_FAILED', path: 'a[0]', cause };
  const value = { a: [new Box('x')] };
  await expect(dumps(value, { loaders: [textLoader('t', fail)] })).rejects.toMatchObject(expected);
  const loaders = [{ ...textLoader('t'), load: fail }];
  await expect(roundTrip(value, { loaders })).rejects.toMatchObject(expected);
});

test.each([
  [() => ({ items: [] }), 'has no container'],
  [() => ({}), 'just one of entries'],
  [() => ({ data: 'a', attrs: { type: 1 } }), 'name that cannot be used'],
  [() => ({ data: 'a', attrs: { when: new Date() } }), 'no HDF5 form'],
])('a description that would not load is refused (%#)', async (create, message) => {
  await expect(dumps(new Box(), { loaders: [textLoader('t', create)] })).rejects.toThrow(message);
});

test.each([
  [{ load() {} }, 'needs a name'],
  [{ name: 'a' }, 'needs load'],
  [{ name: 'a', load() {}, test() {} }, 'both test and create'],
  [{ name: 'a', load() {}, memoize: true }, 'unknown part "memoize"'],
])('a faulty declaration is refused (%#)', (loader, message) => {
  expect(() => defineLoader(loader)).toThrow(message);
});
