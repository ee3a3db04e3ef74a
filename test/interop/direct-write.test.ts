import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { arraySamples, attributeSamples, everyKind, groupSamples } from '../direct/samples.ts';
import {
  counting,
  engine,
  fileOf,
  group,
  MemoryFile,
  read,
  scalar,
  textAttr,
  update,
  write,
} from '../direct/support.ts';
import { python, run, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const manifest = join(folder, 'manifest.json');
const samples = [];

function save(name, bytes) {
  const path = join(folder, `${name}.h5`);
  writeFileSync(path, bytes);
  return path;
}

beforeAll(async () => {
  const families = { group: groupSamples, attributes: attributeSamples, arrays: arraySamples };
  for (const [kind, family] of Object.entries(families)) {
    for (const [name, make] of Object.entries(family)) {
      const { bytes, members, arrays } = await make();
      samples.push({ kind, name, path: save(name, bytes), items: members ?? arrays });
    }
  }
  writeFileSync(manifest, JSON.stringify(samples));
});

const PRELUDE = `
import json, random, shutil, sys, h5py, numpy as np
samples = json.load(open(sys.argv[1], encoding='utf8'))
def counting(shape): return np.arange(int(np.prod(shape))).reshape(shape)
def check(f, kind, items):
    some = items[::len(items) // 300 + 1]
    if kind == 'group':
        g = f['g']
        assert list(g) == [name for name, _ in items]
        assert all(name in g for name, _ in items) and 'absent' not in g
        assert all(g[name][()] == value for name, value in some)
    elif kind == 'attributes':
        attrs = f['g'].attrs
        assert len(attrs) == len(items) and sorted(attrs) == sorted(name for name, _ in items)
        assert all(attrs[name] == value for name, value in items)
    else:
        for name, shape in items: assert np.array_equal(f[name][()], counting(shape)), name
`;

test('h5py lists, looks up and reads each index at its boundaries', () => {
  const checked = python(
    `${PRELUDE}
for s in samples:
    with h5py.File(s['path']) as f: check(f, s['kind'], s['items'])
    print(s['name'])`,
    manifest,
  );
  expect(checked.trim().split('\n')).toEqual(samples.map(({ name }) => name));
});

test('h5dump reads them', () => {
  const wanted = samples.filter(
    ({ name, items }) => items.length < 2000 && !name.startsWith('lzf'),
  );
  for (const { path } of wanted) {
    expect(run('h5dump', ['--enable-error-stack', '-p', path])).toMatch(/^}$/m);
  }
});

test('h5py can go on to change each index', () => {
  const checked = python(
    `${PRELUDE}
random.seed(1)
for s in samples:
    kind, items, path = s['kind'], s['items'], s['path'] + '.changed'
    if len(items) > 2000: continue
    shutil.copy(s['path'], path)
    # Half goes, more comes, and then all goes: nodes merge and split, and heaps grow and vanish.
    for gone, added in (0, 3), (0.5, 150), (1, 0):
        with h5py.File(path, 'r+') as f:
            if kind == 'arrays':
                for item in items:
                    d = f[item[0]]
                    if d.maxshape[0] is None:
                        item[1][0] = int(item[1][0] * (1 - gone))
                        d.resize(item[1][0], axis=0)
                        start = item[1][0]
                        item[1][0] += added
                        d.resize(item[1][0], axis=0)
                        if d.size: d[start:] = counting(item[1])[start:]
            else:
                holder = f['g'] if kind == 'group' else f['g'].attrs
                doomed = random.sample([name for name, _ in items], int(len(items) * gone))
                for name in doomed: del holder[name]
                doomed = set(doomed)
                new = [[f'new {added} {i}' + 'x' * (i % 70), i] for i in range(added)]
                for name, value in new: holder[name] = value
                items = [item for item in items if item[0] not in doomed] + new
        with h5py.File(path) as f: check(f, kind, items)
    print(s['name'])`,
    manifest,
  );
  const expected = samples.filter(({ items }) => items.length <= 2000).map(({ name }) => name);
  expect(checked.trim().split('\n')).toEqual(expected);
});

test('h5py and h5dump read every kind of type, layout and link, behind a user block', async () => {
  const root = everyKind();
  root.links.push({ name: 'external', node: root, symlink: { path: '/x', file: 'other.h5' } });
  const path = save('kinds', await write(root, { userBlock: new TextEncoder().encode('MATLAB') }));
  expect(run('h5dump', [path])).toContain('H5T_OPAQUE');
  const script = `
import sys, h5py, numpy as np
def check(f):
    assert f.userblock_size == 512
    to, null, loop = f['references'][()]
    assert f[to][()] == 7 and not null and f[loop] == f['loop/again/again']
    assert f[f['loop'].attrs['self']] == f['loop'] and f[f.attrs['forward']] == f['shared']
    assert h5py.h5o.get_info(f['shared'].id).rc == 2
    n, (to, words), numbers = f['record'][0]
    assert (n, f[to][()], list(words), list(numbers)) == (5, 7, [b'a', b'b'], [0, 1, 2])
    assert [len(items) for items in f['lists'][()]] == [2, 0, 2000]
    assert list(f['strings'].asstr()[()]) == ['é' * (i % 40) for i in range(3000)]
    assert f['longText'][()] == b't' * 100000 and f['longScalar'][()] == b's' * 5000
    assert list(f['fixed'].asstr()[()]) == ['é', 'ab'] and list(f['bool']) == [True, False]
    assert f['enum'][()] == 300 and h5py.check_enum_dtype(f['enum'].dtype) == dict(low=-2, high=300)
    assert [f[name][()] for name in ('half', 'single', 'extended', 'complex')] == [1.5, 2.5, 1, 1 - 2j]
    assert f['half'].dtype == 'f2' and f['single'].dtype == '>f4' and f['bits'][()] == 5
    assert f['opaque'].id.get_type().get_tag() == b'12345678'
    assert f['matrix'][0].tolist() == [[0, 1, 2], [3, 4, 5]]
    assert f['nothing'].shape is None and f['empty'][()].shape == (0, 3)
    assert f['compact'][-1] == 255.5 and f['contiguous'][-1] == 256 and f['compact'].fillvalue == 0
    assert f['committed'].dtype.names == ('n', 'inner', 'list') and f['committed'].attrs['note'] == ''
    assert f.attrs['title'] == 'héllo' and f.attrs['large'][-1] == 4999.5
    assert isinstance(f.attrs['none'], h5py.Empty)
    assert f['soft'][()] == 7 and f.get('dangling', getlink=True).path == '/missing'
    assert f.get('external', getlink=True).filename == 'other.h5'
with h5py.File(sys.argv[1]) as f: check(f)
with h5py.File(sys.argv[1], 'r+') as f:
    for name in set(f) - {'soft', 'dangling', 'external', 'shared'}: f[name].attrs['added'] = 'text' * 20
    f['strings'][:] = f['strings'][()]
with h5py.File(sys.argv[1]) as f:
    check(f)
    print(len(f['half'].attrs['added']))`;
  expect(python(script, path).trim()).toBe('80');
  expect(readFileSync(path).subarray(0, 7).toString()).toBe('MATLAB\0');
});

test('a file that h5py changed, even in place, is read but not committed to', async () => {
  const file = await fileOf(group({ x: counting([2000]) }, [textAttr('a', 'ours')]));
  await update(file, [], { y: scalar(1) });
  // What a dead writer leaves is harmless.
  const path = save('touched', Buffer.concat([file.bytes, Buffer.alloc(3000, 0xee)]));
  python(`import sys, h5py; assert h5py.File(sys.argv[1])['y'][()] == 1`, path);
  await update(new MemoryFile(readFileSync(path)), [], { z: scalar(2) });

  for (const change of ["f['x'][0] = 9", "f.attrs.modify('a', 'theirs')"]) {
    python(`import sys, h5py\nwith h5py.File(sys.argv[1], 'r+') as f: ${change}`, path);
    const touched = new MemoryFile(readFileSync(path));
    await expect(engine.begin(touched, {}, new Job())).rejects.toMatchObject({
      code: 'UNSUPPORTED',
    });
    expect(touched.log).toEqual([]);
  }
  const root = await read(readFileSync(path));
  expect(root.attrs[0].data).toEqual(['theirs']);
  expect(root.links[0].node.data[0]).toBe(9);
});
