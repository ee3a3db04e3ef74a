import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { dump, load, NDArray, repack } from '../../src/index.ts';
import { withStore } from '../reliability/commits.ts';
import { PYTHON, python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const place = (name) => join(folder, name);
const quick = { fsync: false };
const PRELUDE = 'import h5py, hickle, numpy as np, sys, zlib\nfile = sys.argv[1]\n';
const check = (file, source) => python(PRELUDE + source, file);

/** A Python program that runs beside the test. */
function start(file, source) {
  const child = spawn(PYTHON, ['-u', '-c', PRELUDE + source, file], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill());
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return { child, next: async () => (await lines.next()).value };
}

test('hickle loads logs of every kind, before and after a compaction, and h5py adds to them', async () => {
  const options = [{}, { compression: 'gzip', fletcher32: true }];
  for (const [i, storage] of options.entries()) {
    await withStore(place(`log${i}.h5`), { ...quick, ...storage }, async (log) => {
      await log.create('cube', { shape: [90, 30, 4], dtype: 'int16', fill: 7, chunks: [1, 8, 4] });
      await log.set(
        'fixed',
        Float64Array.from({ length: 1e5 }, (_, i) => i),
      );
      for (let step = 0; step < 90; step++) {
        const [note, when] = ['é'.repeat(step), new Date(step * 1000)];
        await log.transaction((tx) => {
          tx.extend('log', {
            step,
            loss: step / 2,
            note,
            when,
            ok: step > 0,
            n: 5n,
            xy: [step, 1],
          });
          tx.extend('notes', note);
          tx.extend('times', when);
          if (step % 2) tx.write('cube', [step, [1, 30]], step);
        });
        if (step !== 60 + 29 * i) continue;
        await log.set('big', new Uint8Array(5e6), { compression: 'gzip', level: 0 });
        await log.delete('big');
      }
      await log.write('fixed', [[5, 7]], -1);
      await log.setAttrs('cube', { units: 'counts' });
    });
    check(
      place(`log${i}.h5`),
      `
log, steps = hickle.load(file, 'log'), np.arange(90)
assert (log['loss'] == steps / 2).all() and log['loss'].dtype == 'f8' and log['n'].dtype == 'i8'
assert [note.decode() for note in log['note']] == ['é' * step for step in steps]
assert (log['when'] == steps.astype('M8[s]')).all() and list(log['ok'][:2]) == [False, True]
assert (log['xy'][:, 0] == steps).all()
assert hickle.load(file, 'notes')[2].decode() == 'éé'
assert (hickle.load(file, 'times') == log['when']).all()
cube = np.full((90, 30, 4), 7)
cube[1::2, 1:] = steps[1::2, None, None]
assert np.array_equal(hickle.load(file, 'cube'), cube)
assert list(hickle.load(file, 'fixed')[[4, 5, 6, 7, -1]]) == [4, -1, -1, 7, 99999]
with h5py.File(file, 'r+') as f:
    assert f['cube/data'].attrs['units'] == 'counts'
    f['cube/data'][::2] = 1
    f['fixed/data'][-2:] = 0
    f['notes/data'].resize((92,))
    f['notes/data'][91] = 'theirs'`,
    );
    const { cube, fixed, notes } = await load(place(`log${i}.h5`));
    expect([cube.get(88, 0, 0), cube.get(89, 1, 0), cube.get(89, 0, 0)]).toEqual([1, 89, 7]);
    expect([...fixed.slice(-3), ...notes.data.slice(-2)]).toEqual([99_997, 0, 0, '', 'theirs']);
  }
});

test('h5py appends to a closed log, also when its last chunk compresses to its plain size', async () => {
  await withStore(place('last.h5'), quick, async (log) => {
    await log.extend('x', Uint8Array.of(1, 2), { compression: 'gzip' });
    await log.extend('x', 3);
  });
  check(
    place('last.h5'),
    `
rows = np.random.default_rng(0).integers(0, 256, 4096, dtype='u1')
rows[:3] = [1, 2, 3]
n = next(n for n in range(3900, 4097) if len(zlib.compress(rows[:n].tobytes().ljust(4096, b'\\0'), 4)) == 4096)
with h5py.File(file, 'r+') as f:
    f['x/data'].resize((n,))
    f['x/data'][3:] = rows[3:n]
assert np.array_equal(hickle.load(file, 'x'), rows[:n])`,
  );
});

test.each(['ours', 'earliest', 'latest'])(
  'a file (%s) that h5py has open for writing is refused until h5py closes it',
  async (origin) => {
    const file = place(`open-${origin}.h5`);
    if (origin === 'ours') await dump(1, file, { path: 'first' });
    else check(file, `h5py.File(file, 'w', libver='${origin}').close()`);
    const { child, next } = start(
      file,
      `with h5py.File(file, 'r+') as f: print('open'); input(); f['theirs'] = 5`,
    );
    await next();
    const add = () => dump(2, file, { mode: 'a', path: 'ours' });
    await expect(add()).rejects.toThrow('open for writing');
    await expect(repack(file, file)).rejects.toThrow('open for writing');
    child.stdin.write('\n');
    await once(child, 'exit');
    await add();
    expect(await load(file)).toMatchObject({ theirs: 5, ours: 2 });
  },
);

test('h5py can open a log at any moment', async () => {
  const file = place('busy.h5');
  await withStore(file, quick, async (log) => {
    await log.extend('loss', 0);
    const { next } = start(
      file,
      `
for _ in range(1500):
    with h5py.File(file, 'r') as f:
        loss = f['loss/data'][:]
        assert (loss == np.arange(len(loss))).all()
print('whole')`,
    );
    let isOver = false;
    const printed = next().finally(() => {
      isOver = true;
    });
    for (let step = 1; !isOver; step++) await log.extend('loss', step);
    expect(await printed).toBe('whole');
  });
});

test('h5py copies an array with many attributes, and finds true link counts', async () => {
  const file = place('counts.h5');
  check(
    file,
    `
with h5py.File(file, 'w') as f:
    f['a/x'] = [1, 2]
    f['b/x'] = f['c'] = f['a/x']`,
  );
  await repack(file, file);
  const attrs = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`a${i}`, `s${i}`]));
  await withStore(file, { ...quick, engine: 'direct' }, async (store) => {
    await store.set('many', new NDArray([1], [1], { attrs }));
    await store.setAttrs('c', attrs);
    await store.delete('a');
  });
  check(
    file,
    `
with h5py.File(file, 'r+') as f, h5py.File(file + '.copy', 'w') as copy:
    for name in 'many', 'c': f.copy(name, copy)
    assert copy['many/data'].attrs['a39'] == f['b/x'].attrs['a39'] == 's39'
    assert h5py.h5o.get_info(f['c'].id).rc == 2`,
  );
});
