import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { portableCrc32 } from '../../src/exchange/archive/crc32.ts';
import { exportValue, importValue, NDArray } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { expectFailure, workspace } from './support.ts';

const { folder, fresh, written, exported } = workspace();
const byHand = (json) => dirname(written('/value.json', `{"hickleExport": 1,\n"value": ${json}}`));
const leftovers = () => readdirSync(folder).filter((name) => name.startsWith('.'));

describe('edits', () => {
  test('a changed number and a replaced array are what is imported', async () => {
    const { path } = await exported({ n: 1, w: new NDArray([1], [1], { attrs: { a: 1 } }) }, '/');
    const document = join(path, 'value.json');
    writeFileSync(document, readFileSync(document, 'utf8').replace('"n": 1', '"n": 2.5'));
    await exportValue([['x', 'y']], join(path, 'w.npy'), { overwrite: true });
    const w = new NDArray(['x', 'y'], [1, 2], { attrs: { a: 1 } });
    assertSame(await importValue(path), { n: 2.5, w });
  });

  test('a reference may come before its value', async () => {
    const [a, b] = await importValue(byHand('[{"$ref": "x"}, {"$id": "x", "$value": [1]}]'));
    expect(a).toEqual([1]);
    expect(a).toBe(b);
  });

  test.each([
    ['[1 2]', /value\.json", line 2, column 13: Expected ","/],
    ['{"a": 1, "a": 2}', /line 2, column 19: The key "a" is there twice/],
    ['{"a": [{"$dat": 1}]}', /^a\[0\]: .*value\.json", line 2, column 18: .*"\$dat"/],
    ['{"a": {"$date": "2023-02-30"}}', /^a: .*Expected a date/],
    ['{"$date": "2023-02-03T10:00"}', /time zone/],
    ['{"$bigint": "1.5"}', /digits/],
    ['{"$date": null, "x": 1}', /no "x" beside/],
    ['{"a": {"$ref": 7}}', /^a: .*No value has/],
    ['{"$id": 1, "$ref": 1}', /"\$id"/],
    ['[{"$id": 1, "$value": []}, {"$id": 1, "$value": []}]', /used once/],
    ['{"$map": [[1, 2], [1, 3]]}', /item 1/],
    ['{"$set": 1}', /a list/],
    ['{"$hole": true}', /item of a list/],
    ['{"$type": "js:Table", "fields": {"a": 1}}', /value\.json.*column "a"/],
    ['{"$type": "x", "data": {"$hdf5": {"type": {"class": "float"}}}}', /do not agree/],
  ])('%s is refused with its place', (json, message) =>
    expectFailure(importValue(byHand(json)), 'DAMAGED', message),
  );

  test('a TypedArray is not replaced by a matrix', async () => {
    const { path } = await exported({ t: Int8Array.of(1) }, '/');
    await exportValue([[1]], join(path, 't.npy'), { overwrite: true });
    await expectFailure(importValue(path), 'DAMAGED', /^t: .*1-D array/);
    rmSync(join(path, 't.npy'));
    await expectFailure(importValue(path), 'NOT_FOUND', /line 4.*t\.npy/);
  });

  test('a newer export, and a folder that is none', async () => {
    const newer = dirname(written('/value.json', '{"hickleExport": 2}'));
    await expectFailure(importValue(newer), 'NEWER_VERSION');
    await expectFailure(importValue(folder), 'NOT_FOUND', /not an export/);
  });
});

describe('staying inside', () => {
  test('any keys give distinct, portable names', async () => {
    const keys = [
      '../x',
      '/x',
      '..',
      '',
      'CON',
      'con',
      'LPT1',
      'a.',
      'a ',
      'a',
      'A',
      'a.2',
      'é',
      'e\u0301',
      'ß',
      'SS',
      'C:\\x',
      '\x1b[0m',
      'k'.repeat(999),
      `${'k'.repeat(999)}2`,
      '世'.repeat(300),
      'value.json',
      '-rf',
    ];
    const arrays = () => Object.fromEntries(keys.map((key, i) => [key, Uint8Array.of(i)]));
    const value = { ...arrays(), dir: arrays(), DIR: arrays() };
    const outer = fresh('');
    mkdirSync(outer);
    await exportValue(value, join(outer, 'out/'));
    expect(readdirSync(outer)).toEqual(['out']);
    const names = readdirSync(join(outer, 'out'), { recursive: true });
    const folded = new Set(names.map((name) => name.normalize().toUpperCase()));
    expect(folded.size).toBe(3 * keys.length + 2);
    for (const name of names) {
      expect(name).not.toMatch(/(^|\/)(con|lpt1)\b|(^|\/)[-.]|[\\: \p{Cc}]|[^/]{50}/iu);
    }
    assertSame(await importValue(join(outer, 'out')), value);
  });

  test('a name or a link cannot leave the folder', async () => {
    const { path: outside } = await exported([1], '.npy');
    for (const name of ['../0.npy', outside, 'a/../../0.npy', '..\\0.npy', 'C:x.npy']) {
      const path = byHand(JSON.stringify({ $ndarray: name }));
      await expectFailure(importValue(path), 'EXTERNAL_DENIED');
    }
    const path = byHand('{"$ndarray": "a.npy"}');
    symlinkSync(outside, join(path, 'a.npy'));
    await expectFailure(importValue(path), 'EXTERNAL_DENIED', /link/);
  });
});

describe('limits and damage', () => {
  test.each(['.zip', '.npz', '.tgz', '/'])('an inflated array in %s', async (ending) => {
    const { path } = await exported({ zeros: new Uint8Array(4e6) }, ending);
    await expectFailure(importValue(path, { limits: { bytes: 1e6 } }), 'LIMIT_EXCEEDED');
  });

  test('deep nesting and many nodes', async () => {
    await expectFailure(importValue(byHand('['.repeat(1e6))), 'LIMIT_EXCEEDED', /1000 levels/);
    const deep = byHand('['.repeat(1500) + ']'.repeat(1500));
    await expectFailure(importValue(deep), 'LIMIT_EXCEEDED', /1000 levels/);
    const wide = byHand(JSON.stringify(Array(100).fill('a')));
    await expectFailure(importValue(wide, { limits: { nodes: 50 } }), 'LIMIT_EXCEEDED');
  });

  test.each([100, 100_000])('a member that is longer than the %i bytes it claims', async (size) => {
    const bytes = readFileSync((await exported('x'.repeat(1e6), '.zip')).path);
    bytes.writeUInt32LE(size, bytes.indexOf('PK\x01\x02') + 24);
    await expectFailure(importValue(written('.zip', bytes)), 'DAMAGED', /longer than|the size/);
  });

  test('no changed byte of a zip gives another value', async () => {
    const value = { a: Float64Array.of(1, 2), b: 'text' };
    const bytes = readFileSync((await exported(value, '.zip')).path);
    const path = fresh('.zip');
    for (let at = 0; at < bytes.length; at += 3) {
      writeFileSync(path, bytes.with(at, bytes[at] ^ 0x55));
      const result = await importValue(path).catch((error) => error);
      if (result instanceof Error) expect(result.name).toBe('HickleError');
      else assertSame(result, value);
    }
  });

  test.each(['.zip', '.tar', '.npz', '.npy'])('a cut %s', async (ending) => {
    const bytes = readFileSync(
      (
        await exported(
          Float64Array.from({ length: 999 }, (_, i) => i),
          ending,
        )
      ).path,
    );
    const cut = written(ending, bytes.subarray(0, bytes.length * 0.6));
    await expectFailure(importValue(cut), 'TRUNCATED');
  });

  test('the CRC for older Nodes is that of zlib', () => {
    expect(portableCrc32(Buffer.from('56789'), crc32('1234'))).toBe(0xcbf43926);
  });
});

describe('the target', () => {
  test.each(['/', '.zip', '.tgz', '.json', '.npy'])(
    '%s is replaced only on request, and whole',
    async (ending) => {
      const { path } = await exported([1], ending);
      const old = await importValue(path);
      await expectFailure(exportValue([2], path), 'ALREADY_EXISTS', /allow overwriting/);
      await expectFailure(exportValue([() => {}], path, { overwrite: true }), 'UNSUPPORTED_VALUE');
      const stop = new AbortController();
      const options = { overwrite: true, signal: stop.signal, onProgress: () => stop.abort() };
      await expectFailure(exportValue([2], path, options), 'ABORTED');
      assertSame(await importValue(path), old);
      await exportValue([2], path, { overwrite: true });
      expect(await importValue(path)).not.toEqual(old);
      expect(leftovers()).toEqual([]);
    },
  );

  test('only an export, with nothing else in it, is ever deleted', async () => {
    const other = written('/value.json', '{"value": 1}');
    await expectFailure(exportValue(1, dirname(other), { overwrite: true }), 'ALREADY_EXISTS');
    const { path } = await exported({ a: { b: Int8Array.of(1) } }, '/');
    writeFileSync(join(path, 'a/mine.npy'), '');
    await expectFailure(exportValue(1, path, { overwrite: true }), 'ALREADY_EXISTS', /a\/mine/);
    rmSync(join(path, 'a/mine.npy'));
    await exportValue(1, path, { overwrite: true });
    expect(readdirSync(path)).toEqual(['value.json']);
    expect(existsSync(other)).toBe(true);
  });

  test('an empty folder is filled', async () => {
    const path = fresh('');
    mkdirSync(path);
    await exportValue(7, path);
    expect(await importValue(path)).toBe(7);
  });

  test('progress reaches its total', async () => {
    const seen = [];
    await exported(new Float64Array(1000), '.zip', { onProgress: (step) => seen.push(step) });
    expect(seen.at(-1).done).toBe(seen[0].total);
    expect(seen.at(-1).done).toBeGreaterThan(8000);
  });

  test('wrong arguments', async () => {
    await expectFailure(exportValue(1, fresh('.txt')), 'INVALID_ARGUMENT', /names no format/);
    await expectFailure(
      exportValue(1, fresh('.zip'), { force: true }),
      'INVALID_ARGUMENT',
      /force/,
    );
    await expectFailure(exportValue(1, fresh('/a/b/')), 'NOT_FOUND');
    await expectFailure(exportValue(1, fresh('.pkl')), 'INVALID_ARGUMENT', /only imported/);
    await expectFailure(importValue(fresh('.zip')), 'NOT_FOUND');
    await expectFailure(importValue(7), 'INVALID_ARGUMENT');
  });
});
