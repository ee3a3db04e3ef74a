import { describe, expect, test } from 'vitest';
import { classLoader, exportValue, importValue, load, NDArray, Table } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { fixture } from '../support/tools.ts';
import { workspace } from './support.ts';

const { again, exported, fresh, written } = workspace();
const quiet = { onWarning() {} };

describe('the value is taken at the call', () => {
  const ENDINGS = '.zip .npz .json .jsonl .csv .parquet .down .richfile .antipickle'.split(' ');

  test.each(ENDINGS)('a reused buffer in %s', async (ending) => {
    const table = () => new Table({ x: Float64Array.of(1.5, 2.5), name: ['a', 'b'] });
    const [value, path] = [table(), fresh(ending)];
    const exporting = exportValue(value, path, quiet);
    value.columns.x.fill(9);
    value.columns.name[0] = 'changed';
    await exporting;
    assertSame(await importValue(path, quiet), await again(table(), ending));
  });

  test('each kind of container', async () => {
    const make = () => ({
      step: 1,
      at: new Date(0),
      bytes: Buffer.of(1),
      buffer: Uint8Array.of(1).buffer,
      view: new DataView(Uint8Array.of(0, 1).buffer, 1),
      array: new NDArray(Int8Array.of(1), [1], { attrs: { unit: 'm' } }),
      map: new Map([[1, [1]]]),
      set: new Set([1]),
    });
    const [value, path] = [make(), fresh('.zip')];
    const exporting = exportValue(value, path);
    value.step = value.bytes[0] = value.array.data[0] = value.map.get(1)[0] = 2;
    new Uint8Array(value.buffer).fill(2);
    value.view.setUint8(0, 2);
    value.at.setTime(2);
    value.array.attrs.unit = 's';
    value.set.add(2);
    await exporting;
    assertSame(await importValue(path), make());
  });

  test('over 4 MiB only with snapshot', async () => {
    const firstOf = async (options) => {
      const [large, path] = [new Uint8Array(2 ** 22 + 1), fresh('.npy')];
      const exporting = exportValue(large, path, options);
      large.fill(1);
      await exporting;
      return (await importValue(path)).data[0];
    };
    expect([await firstOf({ snapshot: true }), await firstOf({})]).toEqual([0, 1]);
  });

  test('a loader gets the instance itself', async () => {
    class Secret {}
    const codes = new WeakMap([]);
    const secret = new Secret();
    codes.set(secret, 7);
    const loader = classLoader(Secret, {
      name: 'test:Secret',
      toFields: (each) => ({ code: codes.get(each) }),
      fromFields: () => new Secret(),
    });
    expect(await again({ secret }, '.json', { loaders: [loader] })).toEqual({
      secret: { code: 7 },
    });
  });
});

describe.each(['.zip', '.npz', '.json', '.down', '.richfile', '.antipickle'])('%s', (ending) => {
  const lossesOf = async (file, keys) => {
    const value = await load(fixture('python', file), quiet);
    for (const key of Object.keys(value)) if (!keys.includes(key)) delete value[key];
    return (await exported(value, ending)).warnings.map(({ message }) => message).join('\n');
  };

  test('warns of a NumPy scalar type', async () => {
    expect(await lossesOf('scalars.h5', ['float32'])).toMatch(/"numpy.float32"/);
    expect(await lossesOf('scalars.h5', [])).toBe('');
  });

  test('warns of a byte order and of bytes as text, but not of a usual array', async () => {
    expect(await lossesOf('arrays.h5', ['big_endian'])).toMatch(/big_endian: .*big-endian/);
    expect(await lossesOf('arrays.h5', ['bytes'])).toMatch(/bytes: .*"\|S3"/);
    expect(await lossesOf('arrays.h5', ['float64', 'text'])).not.toMatch(/no place|not keep/);
  });
});

test('whole floats stay floats in a .npz file', async () => {
  const value = await importValue(written('.json', '{"a": 1.0, "b": [[0.0, 0.0]], "c": [1]}'));
  const { a, b, c } = await again(value, '.npz');
  expect([a.dtype, b.dtype, c.dtype]).toEqual(['float64', 'float64', 'int64']);
});

describe('tables', () => {
  const messagesOf = async (value, ending) =>
    (await exported(value, ending)).warnings.map(({ message }) => message);

  test('Parquet warns of a byte order and of bytes as text, and CSV has no dtypes to lose', async () => {
    const arrays = await load(fixture('python', 'arrays.h5'), quiet);
    const of = (key, ending) => messagesOf({ x: arrays[key] }, ending);
    expect(await of('big_endian', '.parquet')).toEqual([expect.stringMatching(/^x: .*big-endian/)]);
    expect(await of('bytes', '.parquet')).toEqual([expect.stringMatching(/^x: .*"\|S3"/)]);
    expect([
      await of('text', '.parquet'),
      await of('big_endian', '.csv'),
      await of('bytes', '.tsv'),
    ]).toEqual([[], [], []]);
  });

  test.each(['.csv', '.tsv', '.parquet'])('whole floats stay floats in %s', async (ending) => {
    const again64 = async (json) => {
      const { columns } = await again(await importValue(written('.json', json)), ending);
      return Object.values(columns).map(({ dtype }) => dtype === 'float64');
    };
    expect(await again64('{"a": [1.0, 2.0], "b": [1, 2]}')).toEqual([true, false]);
    expect(await again64('[{"a": 1.0, "b": 1}, {"a": 2.0, "b": 2}]')).toEqual([true, false]);
    expect(await again64('{"a": [[1.0], [2.0]], "b": [[1], [2]]}')).toEqual([true, false]);
  });
});
