import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { dump, HickleError, load } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';
import { bytesAt, COMMITS, stateOf } from './commits.ts';
import { callsOf, changesData, crashImages, failing, interrupted } from './faulty-disk.ts';

const folder = scratchFolder();

const causesOf = (error) => (error ? [error, ...causesOf(error.cause)] : []);

describe.each(COMMITS)('%s', (_name, prepare, commit) => {
  const file = join(mkdtempSync(join(folder, 'commit-')), 'file.h5');
  const put = (bytes) => (bytes ? writeFileSync(file, bytes) : rmSync(file, { force: true }));
  const verdicts = new Map();
  let [oldBytes, oldState, newState, calls] = [];

  beforeAll(async () => {
    await prepare(file);
    oldBytes = bytesAt(file);
    oldState = await stateOf(oldBytes);
    // The first commit of a process makes calls that later ones do not.
    await commit(file);
    put(oldBytes);
    calls = await callsOf(() => commit(file));
    newState = await stateOf(bytesAt(file));
  });

  /** Which states the file is in. Each new content must also take another commit. */
  async function verdict() {
    const bytes = bytesAt(file);
    const key = bytes?.toString('latin1');
    if (verdicts.has(key)) return verdicts.get(key);
    const state = await stateOf(bytes);
    const found = {
      old: isDeepStrictEqual(state, oldState),
      new: isDeepStrictEqual(state, newState),
    };
    expect(found.old || found.new).toBe(true);
    await dump('again', file, { mode: 'a', path: 'later', fsync: false });
    expect(await load(file, { path: 'later', engine: 'direct' })).toBe('again');
    verdicts.set(key, found);
    return found;
  }

  test('a kill or a power cut leaves the old state or the new, and keeps what was acknowledged', async () => {
    put(oldBytes);
    const { during, after } = await crashImages(file, () => commit(file));
    expect(during.length).toBeGreaterThan(1);
    for (const image of during) {
      put(image);
      await verdict();
    }
    for (const image of after) {
      put(image);
      expect((await verdict()).new).toBe(true);
    }
  });

  test('a failure of any call names its cause and leaves the old state', async () => {
    let failures = 0;
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    for (const [at, call] of calls.entries()) {
      for (const staysBroken of changesData(call) ? [false, true] : [false]) {
        const where = `${call}, call ${at}${staysBroken ? ' and later' : ''}`;
        const code = call.startsWith('write') ? 'ENOSPC' : 'EIO';
        const cause = Object.assign(new Error(`${code}: injected`), { code });
        put(oldBytes);
        warn.mockClear();
        const error = await failing({ at, cause, staysBroken }, () => commit(file));
        const found = await verdict();
        // What could not be removed is all that may stay behind.
        for (const name of readdirSync(dirname(file)).filter((name) => name.endsWith('.tmp'))) {
          expect(call, where).toBe('unlinkSync');
          rmSync(join(dirname(file), name));
        }
        if (!error) {
          // Compaction and the tidying of `close` can fail without the commit, and then say so.
          const hasWarned = warn.mock.calls.some(([message]) => message.includes(code));
          expect(found.new && (hasWarned || !/^(write|fsync)/.test(call)), where).toBe(true);
          continue;
        }
        failures++;
        expect(error, where).toBeInstanceOf(HickleError);
        expect([error.code, causesOf(error).includes(cause)], where).toEqual(['IO', true]);
        expect(error.message, where).toContain(code);
        // The new state may stand only when the error says so.
        if (!found.old) expect(error.message, where).toMatch(/was written whole|may or may not/);
      }
    }
    expect(failures).toBeGreaterThan(5);
    put(oldBytes);
    await commit(file);
    expect(readdirSync(dirname(file))).toEqual(['file.h5']);
  });

  test('an abort at any point leaves the old state, or comes too late', async () => {
    const outcomes = new Set();
    for (const at of calls.keys()) {
      if (at > 0 && !changesData(calls[at])) continue;
      const stop = new AbortController();
      put(oldBytes);
      const abort = () => stop.abort();
      const error = await interrupted(at, abort, () => commit(file, stop.signal)).catch((e) => e);
      outcomes.add(error?.code);
      expect(readdirSync(dirname(file)).filter((name) => name !== 'file.h5')).toEqual([]);
      expect((await verdict())[error ? 'old' : 'new']).toBe(true);
    }
    outcomes.delete(undefined);
    expect([...outcomes]).toEqual(['ABORTED']);
  });
});
