import { expect, test } from 'vitest';
import { defineLoader, dumps, NDArray } from '../../src/index.ts';
import { counted, failure, openForTest, storeOf } from './support.ts';

class Image {
  constructor(pixels) {
    if (pixels.length === 0 || pixels.size === 0) throw new Error('An image needs pixels.');
    this.pixels = pixels;
  }
}
const imageLoader = (parts) =>
  defineLoader({
    name: 'Image',
    test: (value) => value instanceof Image,
    create: ({ pixels }) => ({ data: pixels, attrs: { gamma: 2 } }),
    load: (dataset) => new Image(dataset.array()),
    ...parts,
  });
const ramp = (length) => Float32Array.from({ length }, (_, index) => index);

test.each([
  ['registered', [imageLoader()]],
  ['missing', []],
])(
  'only the part of a type that stores one array is read, with its loader %s',
  async (_, loaders) => {
    const image = new Image(new NDArray(ramp(2 ** 20), [1024, 1024]));
    const source = counted(await dumps({ image }, { loaders: [imageLoader()] }));
    const store = await openForTest(source, { loaders });
    expect(await store.info('image')).toMatchObject({
      kind: 'array',
      type: 'Image',
      shape: [1024, 1024],
    });
    expect(await store.slice('image', [2, [1, 3]])).toStrictEqual(
      new NDArray(Float32Array.of(2049, 2050), [2], { attrs: { gamma: 2 } }),
    );
    expect(source.bytesRead).toBeLessThan(2 ** 20);
  },
);

test('it still loads as itself, and has the keys of the loaded value', async () => {
  const store = await storeOf(new Image(ramp(3)), { loaders: [imageLoader()] });
  expect(await store.get()).toBeInstanceOf(Image);
  expect(await store.keys()).toEqual(['pixels']);
  expect((await store.slice('', [[1, 3]])).toArray()).toEqual([1, 2]);
});

test.each([4, 2 ** 16])(
  'a loader that converts its %i elements is not bypassed',
  async (length) => {
    const load = (dataset) => dataset.array().data.map((level) => level / 2);
    const store = await storeOf(new Image(ramp(length)), { loaders: [imageLoader({ load })] });
    expect((await store.slice('', [[1, 3]])).toArray()).toEqual([0.5, 1]);
  },
);

test('a type that stores no array says so', async () => {
  const loader = imageLoader({ create: () => ({ data: 'png' }), load: () => new Image([1]) });
  const store = await storeOf(new Image([1]), { loaders: [loader] });
  await expect(store.slice('', [0])).rejects.toMatchObject(
    failure('INVALID_ARGUMENT', 'This is a value (Image), which has no axes'),
  );
});

test("a user's loader is checked, whatever its name", async () => {
  const loaders = [
    imageLoader({ name: 'js:Image', create: () => ({ data: 1, bytes: Uint8Array.of(1) }) }),
  ];
  await expect(dumps(new Image([1]), { loaders })).rejects.toMatchObject(
    failure('LOADER_FAILED', 'just one of'),
  );
});
