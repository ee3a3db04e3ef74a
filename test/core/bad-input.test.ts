import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dump, dumps, HickleError, load, NDArray } from '../../src/index.ts';
import { ENGINES } from '../support/cases.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const kept = scratchFolder();

const failure = (promise) =>
  promise.then(
    () => expect.unreachable('it succeeded'),
    (error) => {
      expect(error).toBeInstanceOf(HickleError);
      return error;
    },
  );

describe('a value that cannot be saved', () => {
  test.each([
    ['function', () => 1],
    ['symbol', Symbol('s')],
    ['promise', Promise.resolve()],
    ['WeakMap', new WeakMap()],
  ])('a %s is named with its place, and the old file stays', async (kind, act) => {
    const file = join(kept, 'model.h5');
    await dump('old', file);
    const before = readFileSync(file);
    const error = await failure(dump({ model: { layers: [0, 1, 2, { act }] } }, file));
    expect(error).toMatchObject({ code: 'UNSUPPORTED_VALUE', path: 'model.layers[3].act' });
    expect(error.message).toContain(`model.layers[3].act: A ${kind} cannot be saved`);
    expect(readFileSync(file)).toEqual(before);
    expect(readdirSync(kept)).toEqual(['model.h5']);
  });

  test.each([
    [{ 'a/b': { f() {} } }, '["a/b"].f'],
    [{ '\x1b[2J': Symbol() }, '["\\u001b[2J"]'],
    [{ m: new Map([[7, () => 1]]) }, 'm[7]'],
    [{ [Symbol('k')]: 1 }, '[Symbol(k)]'],
    [[{ f: 1 }, { f() {} }], '[1].f'],
  ])('has a place that is safe to print (%#)', async (value, path) => {
    expect((await failure(dumps(value, { pack: true }))).path).toBe(path);
  });

  test('an NDArray that no longer fits its shape is refused', async () => {
    const array = new NDArray(new Float32Array(4), [2, 2]);
    array.shape[0] = 3;
    expect((await failure(dumps({ array }))).message).toMatch(/^array: .*shape \[3,2\]/);
  });
});

describe('a file that cannot be loaded', () => {
  test('missing', async () => {
    const error = await failure(load(join(folder, 'nothing.h5')));
    expect(error.code).toBe('NOT_FOUND');
    expect(error.message).toContain('nothing.h5');
  });

  test.each([
    ['', 'is empty'],
    ['hello, world', 'is not an HDF5 file'],
    ['version https://git-lfs.github.com/spec/v1\noid sha256:00\n', 'Git LFS pointer'],
    ['\n <!DOCTYPE html><html>', 'HTML page'],
    ['\x80\x04\x95\x05', 'Python pickle'],
    ['(dp0\nS', 'Python pickle'],
    ['PK\x03\x04\x14', 'zip archive'],
    ['\x89HDF\n\x1a\n\0\0\0', 'text mode'],
  ])('%j %s', async (content, verdict) => {
    const file = join(folder, 'download.h5');
    writeFileSync(file, content, 'latin1');
    const error = await failure(load(file));
    expect(error.code).toBe('NOT_HDF5');
    expect(error.message).toContain('download.h5');
    expect(error.message).toContain(verdict);
  });

  test.each(ENGINES)('truncated, on %s', async (engine) => {
    const bytes = await dumps({ a: new Float64Array(5000) }, { engine });
    for (const length of [3, 8, 30, 200, bytes.length >> 1, bytes.length - 1]) {
      const error = await failure(load(bytes.subarray(0, length), { engine }));
      expect([length, error.code]).toEqual([length, 'TRUNCATED']);
    }
  });
});

test.each([
  [{ compresion: 'gzip' }, 'no option "compresion"'],
  [{ compression: 'rar' }, "must be one of 'gzip'"],
  [{ compression: 'gzip', level: 10 }, 'from 0 to 9'],
  [{ level: 1 }, 'level needs compression'],
  [{ chunks: [0] }, 'positive length'],
  [{ limits: { dept: 1 } }, 'depth, nodes or bytes'],
  [{ scaleoffset: 2, fletcher32: true }, 'cannot combine'],
  [{ path: 'a\0b' }, 'cannot name an entry'],
  ['w', 'must be an object'],
])('the options %j are refused', async (options, message) => {
  const error = await failure(dumps(1, options));
  expect(error.code).toBe('INVALID_ARGUMENT');
  expect(error.message).toContain(message);
});

describe('limits', () => {
  const nested = (depth) => Array.from({ length: depth }).reduce((inner) => ({ inner }), 1);
  const depthOf = (value) => {
    let depth = 0;
    for (let at = value; at.inner; at = at.inner) depth++;
    return depth;
  };

  test('depth 1,000 works and 1,001 is refused, both ways', async () => {
    expect(depthOf(await load(await dumps(nested(1000))))).toBe(1000);
    expect((await failure(dumps(nested(1001)))).code).toBe('LIMIT_EXCEEDED');
    const deeper = await dumps(nested(1001), { limits: { depth: 1001 } });
    expect((await failure(load(deeper))).message).toContain('limits.depth');
  });

  test('a raised depth cannot overflow the stack', async () => {
    const limits = { depth: 50_000 };
    expect(depthOf(await load(await dumps(nested(50_000), { limits }), { limits }))).toBe(50_000);
  });

  test('a huge sparse Array is refused before it is walked', async () => {
    expect((await failure(dumps(new Array(2 ** 32 - 1)))).code).toBe('LIMIT_EXCEEDED');
  });
});
