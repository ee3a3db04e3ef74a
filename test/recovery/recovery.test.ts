import { describe, expect, test } from 'vitest';
import {
  Container,
  classLoader,
  defineLoader,
  dumps,
  load,
  NDArray,
  RecoveredDataset,
  RecoveredGroup,
} from '../../src/index.ts';
import { getOrigin, setOrigin } from '../../src/values/origin.ts';
import { fixture } from '../support/tools.ts';

const quiet = { onWarning() {} };
const refusal = (text) =>
  expect.objectContaining({ code: 'UNSUPPORTED_VALUE', message: expect.stringContaining(text) });

class Point {
  x = 1;
  next = null;
}
class Bag extends Map {
  label = 'b';
}
class Wave {
  samples;
  note;
}
class Word {
  text;
}
class Cells {
  form;
  pairs = [];
}

const loaders = [
  classLoader(Point, { name: 'geo.Point', version: 3 }),
  classLoader(Bag, { name: 'Bag' }),
  defineLoader<Wave>({
    name: 'Wave',
    test: (value) => value instanceof Wave,
    create: (wave) => ({ data: wave.samples, attrs: { rate: 8 }, extra: wave.note }),
    load: (dataset) => Object.assign(new Wave(), { samples: dataset.array().data }),
    restore: (wave, note) => void Object.assign(wave, { note }),
  }),
  defineLoader<Word>({
    name: 'Word',
    test: (value) => value instanceof Word,
    create: (word) => ({ data: word.text }),
    load: (dataset) => Object.assign(new Word(), { text: dataset.text() }),
  }),
  defineLoader<Cells>({
    name: 'Cells',
    test: (value) => value instanceof Cells,
    create: ({ form, pairs }) => ({
      attrs: { form },
      ...(form === 'entries' && { entries: pairs }),
      ...(form === 'items' && { items: pairs.map(([, item]) => item) }),
      ...(form === 'members' && {
        members: Object.fromEntries(pairs),
        python: { baseType: 'cells', className: 'lab.Cells' },
      }),
    }),
    container: class extends Container<Cells> {
      cells = Object.assign(new Cells(), { form: this.group.attr('form') });
      append(key, item) {
        this.cells.pairs.push([key, item]);
      }
      convert() {
        return this.cells;
      }
    },
  }),
];

const cells = (form, ...pairs) => Object.assign(new Cells(), { form, pairs });

function sample() {
  const point = new Point();
  point.next = point;
  return {
    points: [point, new Point(), point],
    bag: new Bag([[1, new Point()]]),
    wave: Object.assign(new Wave(), { samples: Float32Array.of(1, 2), note: new Set(['n']) }),
    word: Object.assign(new Word(), { text: 'é' }),
    named: cells('entries', ['b', 1], ['2', 2], [null, undefined], ['a/b', 3]),
    keyed: cells('entries', ['b', 1], [2, 'two']),
    items: cells('items', [0, 'a'], [1, 2]),
    members: cells('members', ['m', [1, 'x']]),
    rest: 7,
  };
}

describe.each(['direct', 'wasm'] as const)('on the %s engine', (engine) => {
  async function read(source, options = {}) {
    const warnings = [];
    const onWarning = (warning) => warnings.push(warning);
    // biome-ignore lint/suspicious/noExplicitAny: tests look into what was loaded
    const value: any = await load(source, { engine, onWarning, ...options });
    return { value, warnings };
  }
  const write = (value, options = {}) => dumps(value, { engine, ...quiet, ...options });
  const again = async (value, options = {}) => (await read(await write(value), options)).value;
  const recovered = async () => read(await write(sample(), { loaders }));
  const fromPython = () => read(fixture('pickle', 'python.hkl'));

  test('values without their loaders are recovered, with one warning for each class', async () => {
    const { value, warnings } = await recovered();
    const [point, , same] = value.points;
    expect(point).toBeInstanceOf(RecoveredGroup);
    expect(point).toMatchObject({
      className: 'geo.Point',
      fields: { x: 1 },
      attrs: { js_version: 3 },
    });
    expect([point.fields.next === point, same === point, value.rest]).toEqual([true, true, 7]);
    expect([value.bag.fields, value.bag.content.get(1).className]).toEqual([
      { label: 'b' },
      'geo.Point',
    ]);
    expect(value.wave).toBeInstanceOf(RecoveredDataset);
    expect([value.wave.data.toArray(), value.wave.attrs.rate]).toEqual([[1, 2], 8]);
    expect(value.word.data).toBe('é');
    expect(value.keyed.content).toEqual(new Map(sample().keyed.pairs));
    expect(value.items.content).toEqual(['a', 2]);
    expect(warnings.map(({ code, path }) => `${code} ${path}`)).toEqual(
      ['points[0]', 'bag', 'wave', 'word', 'named'].map((path) => `RECOVERED ${path}`),
    );
    expect(warnings[0].message).toContain('register(classLoader(TheClass, { name: "geo.Point" }))');
  });

  test('a program with the loaders gets its instances after two hands without them', async () => {
    const back = await again(await again((await recovered()).value), { loaders });
    expect(back).toStrictEqual(sample());
    expect(back.points[0].next).toBe(back.points[2]);
  });

  test('an instance that was saved with no loader has the name of its class', async () => {
    const value = await again(new Point());
    expect(value.className).toBe('Point');
    const loader = classLoader(Point, { name: 'Point' });
    expect(await again(value, { loaders: [loader] })).toStrictEqual(new Point());
  });

  test('changes are saved', async () => {
    const { value } = await recovered();
    Object.assign(value.points[1].fields, { x: 5, added: true });
    delete value.points[1].fields.next;
    value.bag.content.set(2, 'new');
    value.wave.data.data[0] = 9;
    value.wave.attrs.rate = 16;
    value.items.content.push(3);
    const back = await again(value, { loaders });
    expect({ ...back.points[1] }).toStrictEqual({ x: 5, added: true });
    expect([back.bag.get(2), back.wave.samples[0], back.items.pairs[2]]).toEqual([
      'new',
      9,
      [2, 3],
    ]);
    expect((await again(value)).wave.attrs.rate).toBe(16);
  });

  test.each([
    ['items', (group) => Object.assign(group.fields, { a: 1 }), 'now has fields'],
    ['items', (group) => Object.assign(group, { content: new Set() }), 'of another kind'],
    ['members', (group) => Object.assign(group, { content: [] }), 'now has content'],
    ['bag', (group) => Object.assign(group, { className: 'Other' }), 'className was changed'],
    ['word', (dataset) => Object.assign(dataset, { data: 'other' }), 'were changed'],
  ])('a change to %s that its form cannot hold is refused (%#)', async (key, change, text) => {
    const { value } = await recovered();
    change(value[key]);
    await expect(write(value)).rejects.toThrow(refusal(text));
  });

  test('values that users make round-trip', async () => {
    const group = new RecoveredGroup('my\0Class', { a: 1n }, { type: [new Date(0)] });
    group.fields.self = group;
    group.content = new Set([1]);
    const value = [
      group,
      new RecoveredDataset('opaque', Uint8Array.of(1), { unit: 'm' }, 'It needs a filter.'),
      new RecoveredDataset('empty', null),
    ];
    const back = await read(await write(value));
    expect(back).toStrictEqual({ value, warnings: [] });
    expect(back.value[0].fields.self).toBe(back.value[0]);
  });

  test('a file from Python loads around its unknown classes', async () => {
    const { value, warnings } = await fromPython();
    expect([value.rest, value.when, value.frame.length]).toEqual([
      7,
      new Date('2020-07-01T12:00Z'),
      3,
    ]);
    expect([...value.points, ...value.queue].map(({ fields }) => fields.x)).toEqual([1, 3, 5]);
    expect(value.signal).toStrictEqual(
      new RecoveredDataset('zoo.Signal', new NDArray(Int16Array.of(1, 2, 3)), { rate: 0.5 }),
    );
    expect(value.model).toMatchObject({
      className: 'zoo.Model',
      attrs: { title: 'first' },
      fields: { rate: 1, price: '1.10', name: 'net', signal: { className: 'zoo.Signal' } },
    });
    expect(warnings.map(({ code, path }) => `${code} ${path}`)).toEqual(
      ['points[0]', 'model', 'model.signal'].map((path) => `RECOVERED ${path}`),
    );
    expect(await again(value)).toStrictEqual(value);
  });

  test('a change to the fields or attributes of a pickled object is saved', async () => {
    const { value } = await fromPython();
    value.queue[0].attrs.seen = 1;
    expect((await again(value.queue))[0].attrs).toEqual({ seen: 1 });
    value.queue[0].fields.y = [6];
    const [point] = (await again(value)).queue;
    expect([point.className, point.fields.y]).toEqual(['zoo.Point', [6]]);
    expect(getOrigin(point).pickle).toBeDefined();
  });

  test('an origin is plain data that can be given to a copy', async () => {
    const { value } = await fromPython();
    const copies = [value.queue[0], value.model, value.signal].map((each) => {
      const copy = new each.constructor(each.className, each.fields ?? each.data, each.attrs);
      setOrigin(copy, structuredClone(getOrigin(each)));
      return copy;
    });
    const back = await again(copies);
    expect(back).toStrictEqual(copies);
    expect(getOrigin(back[0]).pickle).toEqual(getOrigin(value.queue[0]).pickle);
    expect(back.slice(1).map((each) => getOrigin(each).baseType)).toEqual([
      'zoo_model',
      'zoo_signal',
    ]);
  });
});
