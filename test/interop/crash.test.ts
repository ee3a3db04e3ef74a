import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { dump, load } from '../../src/index.ts';
import { bytesAt, COMMITS } from '../reliability/commits.ts';
import { crashImages } from '../reliability/faulty-disk.ts';
import { python, ROOT, scratchFolder } from '../support/tools.ts';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 4);
const folder = scratchFolder();
const newFile = () => join(mkdtempSync(join(folder, 'run-')), 'log.h5');
const program = join(folder, 'writer.mjs');
const children = [];

// Compiled once, since it is started many times.
beforeAll(() => {
  const entryPoints = [join(ROOT, 'test/reliability/writer-child.ts')];
  const external = ['h5wasm', '@aws-sdk/*'];
  buildSync({
    entryPoints,
    outfile: program,
    bundle: true,
    platform: 'node',
    format: 'esm',
    external,
  });
});
afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
});

function startWriter(...inputs) {
  const child = spawn(process.execPath, [program, ...inputs], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  children.push(child);
  return child;
}

/** Kills a writer some time after its second round. Returns the last round that it acknowledged. */
async function killedWriter(file, job, name, delay) {
  const child = startWriter(file, job, name, 'Infinity');
  const closed = once(child, 'close');
  let last = -1;
  for await (const line of createInterface(child.stdout)) {
    last = Number(line);
    if (last === 1) sleep(delay).then(() => child.kill('SIGKILL'));
  }
  expect((await closed)[1]).toBe('SIGKILL');
  return last;
}

const READ_ALL = `
import h5py, hickle, json, sys
def read_all(file):
    found = []
    def visit(name, item):
        found.append((name, sorted(item.attrs)))
        if isinstance(item, h5py.Dataset) and item.shape is not None and not item.dtype.hasobject:
            found.append(item[...].tobytes())
    with h5py.File(file, 'r') as f: f.visititems(visit)
    return found
`;

test(
  'after SIGKILL, Python finds each acknowledged commit, and the next writer clears up',
  async () => {
    const snapshots = [];
    let leftovers = 0;
    for (const job of ['append', 'compact', 'repack', 'replace']) {
      const file = newFile();
      let acknowledged = {};
      for (let round = 0; round < ROUNDS; round++) {
        const last = await killedWriter(file, job, `w${round}`, (round * 7) % 41);
        acknowledged = { ...(job !== 'replace' && acknowledged), [`w${round}`]: last };
        const copy = join(folder, `${job}-${round}.h5`);
        copyFileSync(file, copy);
        snapshots.push([copy, job, round === ROUNDS - 1 ? acknowledged : { [`w${round}`]: last }]);
        leftovers += readdirSync(dirname(file)).length - 1;
        await dump(round, file, { mode: 'a', path: `after${round}`, lockTimeout: 5000 });
        expect(readdirSync(dirname(file))).toEqual(['log.h5']);
      }
    }
    expect(leftovers).toBeGreaterThan(0);
    const printed = python(
      `${READ_ALL}
for file, job, acknowledged in json.loads(sys.argv[1]):
  with h5py.File(file, 'r') as f:
    for name, last in acknowledged.items():
        if job == 'replace':
            value = hickle.load(f, name)
            assert value['round'] in (last, last + 1) and list(value['weights']) == [value['round']] * 3000
            continue
        assert list(hickle.load(f, name + '/latest')) in ([last] * 3000, [last + 1] * 3000)
        assert list(hickle.load(f, name + '/loss')) in (list(range(last + 1)), list(range(last + 2)))
        done = hickle.load(f, name + '/loss')[-1]
        assert hickle.load(f, name + '/latest')[0] == done
        if job == 'compact':
            cube, note = f[name + '/cube/data'], hickle.load(f, name + '/notes')[-1]
            assert cube.attrs['round'] == cube[int(done) % 4, 7] == note['round'] == done
            assert note['text'].decode() == 'é' * int(done)
        for round in range(last + 1):
            assert hickle.load(f, f'{name}/e{round}') == dict(round=round, text='é' * round)
  print('whole')`,
      JSON.stringify(snapshots),
    );
    expect(printed).toBe('whole\n'.repeat(4 * ROUNDS));
  },
  60_000 * ROUNDS,
);

test('h5py finds the old state or the new after a power cut in each kind of commit', async () => {
  const groups = [];
  let count = 0;
  const saved = (bytes) => {
    const file = join(folder, `image-${count++}.h5`);
    writeFileSync(file, bytes);
    return file;
  };
  for (const [name, prepare, commit] of COMMITS) {
    const file = newFile();
    await prepare(file);
    const old = bytesAt(file);
    const { during } = await crashImages(file, () => commit(file));
    const states = [old, bytesAt(file)].filter(Boolean).map(saved);
    groups.push([name, states, during.filter((image, i) => image && i % 3 === 0).map(saved)]);
  }
  const printed = python(
    `${READ_ALL}
for name, states, images in json.loads(sys.argv[1]):
    states = [read_all(file) for file in states]
    assert all(read_all(file) in states for file in images), name
    print('whole')`,
    JSON.stringify(groups),
  );
  expect(printed).toBe('whole\n'.repeat(COMMITS.length));
});

test('writers in several processes lose nothing, and a reader only sees whole states', async () => {
  const file = newFile();
  await dump(0, file, { path: 'start' });
  const jobs = { a: 'append', b: 'append', c: 'repack' };
  let exits: number[] | undefined;
  Promise.all(
    Object.entries(jobs).map(([name, job]) => once(startWriter(file, job, name, '15'), 'exit')),
  ).then((all) => {
    exits = all.map(([code]) => code);
  });
  let total = 0;
  for (let isLast = false; !isLast; await sleep(2)) {
    isLast = exits !== undefined;
    const state = await load(file);
    let rounds = 0;
    for (const name of Object.keys(jobs)) {
      const { loss = [], latest = [], ...entries } = state[name] ?? {};
      expect([...loss]).toEqual([...loss.keys()]);
      expect(new Set(latest).size).toBeLessThan(2);
      expect([0, 1]).toContain(Object.keys(entries).length - loss.length);
      rounds += loss.length;
    }
    expect(state.all?.length ?? 0).toBeGreaterThanOrEqual(Math.max(total, rounds - 3));
    total = state.all?.length ?? 0;
  }
  expect([exits, total, readdirSync(dirname(file))]).toEqual([[0, 0, 0], 45, ['log.h5']]);
  expect(python('import hickle, sys; print(hickle.load(sys.argv[1], "all").sum())', file)).toBe(
    '45.0\n',
  );
});
