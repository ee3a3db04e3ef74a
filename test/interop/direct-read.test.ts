import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { HickleError } from '../../src/common/errors.ts';
import { Job } from '../../src/common/job.ts';
import {
  bytesOf,
  flatten,
  idAt,
  open,
  ramp,
  read,
  remote,
  seeded,
  write,
} from '../direct/support.ts';
import { python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const bytesIn = (name) => readFileSync(join(folder, `${name}.h5`));
const HICKLES = ['plain', 'gzip', 'lzf'];

beforeAll(() => {
  python(
    `
import datetime, os, sys, h5py, hickle, numpy as np, scipy.sparse
os.chdir(sys.argv[1])
shared = [1.5, 2.5]
value = {
    'numbers': [1, 2.5, True, None, 1j, 10**30, np.float16(2), np.longdouble(3)],
    'text': ['héllo', b'bytes', ''], 'a/b': {(1, 2): {3}}, 'shared': [shared, shared, 'x'],
    'date': datetime.date(2020, 1, 2), 'masked': np.ma.array([1, 2], mask=[0, 1]),
    'sparse': scipy.sparse.csr_matrix(np.eye(3)), 'big': np.arange(6000).reshape(60, 100),
    'records': np.zeros(3, [('a', '>i2'), ('b', 'S3'), ('c', 'f4', (2,))]), 'empty': [np.zeros((0, 2)), []],
}
hickle.dump(value, 'plain.h5')
hickle.dump(value, 'gzip.h5', compression='gzip', shuffle=True)
hickle.dump([value['big'], 'text'], 'lzf.h5', compression='lzf', fletcher32=True)

with h5py.File('indexes.h5', 'w', userblock_size=512) as f:
    f['one'] = np.int32(1)
    # A name that is not ASCII turns a symbol table into a heap.
    for name, order, first in ('table', False, 'e'), ('heap', False, 'é'), ('ordered', True, 'x' * 150):
        g = f.create_group(name, track_order=order)
        for i in range(4000): g[f'{first}{i * 7919 % 10007}'] = f['one']
        for i in range(20): g.attrs[f'a{i}'] = i
    f.create_dataset('chunks', data=np.arange(9000, dtype='i4').reshape(3000, 3), chunks=(1, 2))
    f.create_dataset('holes', (6,), 'i4', chunks=(2,), fillvalue=7)[2] = 1
    f.create_dataset('unwritten', (2,), 'i4', fillvalue=5)
    f.create_dataset('words', data=['a', 'bc', ''], dtype=h5py.string_dtype(), chunks=(2,), compression='gzip')
    f['soft'], f['loop'] = h5py.SoftLink('/one'), h5py.SoftLink('loop')
    stray = h5py.h5d.create(f.id, b'stray', h5py.h5t.STD_REF_OBJ, h5py.h5s.create_simple((2,)))
    stray.write(h5py.h5s.ALL, h5py.h5s.ALL, np.array([3, 2**40], 'u8'), h5py.h5t.STD_REF_OBJ)

with h5py.File('unknown.h5', 'w', libver='latest') as f:
    f['source'] = np.arange(4)
    layout = h5py.VirtualLayout((4,), 'i8')
    layout[:] = h5py.VirtualSource(f['source'])
    f.create_virtual_dataset('virtual', layout)
    f.create_dataset('external data', (4,), 'i1', external=[('data.bin', 0, 4)])`,
    folder,
  );
});

test("Python hickle's files are read whole: a copy through us is the same to h5py", async () => {
  for (const name of HICKLES) {
    const root = await read(bytesIn(name));
    expect(flatten(await read(remote(bytesIn(name))))).toEqual(flatten(root));
    writeFileSync(join(folder, `${name}.copy.h5`), await write(root));
  }
  const script = `
import os, sys, h5py, numpy as np
os.chdir(sys.argv[1])
def describe(path):
    with h5py.File(path) as f:
        def plain(v):
            if isinstance(v, h5py.Reference): return f[v].name
            return (v.dtype, v.shape, repr(v.tolist())) if isinstance(v, np.ndarray) else repr(v)
        def walk(o):
            inside = plain(o[()]) if isinstance(o, h5py.Dataset) else [(k, walk(o[k])) for k in sorted(o)]
            return {k: plain(v) for k, v in o.attrs.items()}, inside
        return walk(f)
for name in sys.argv[2:]: print(describe(name + '.h5') == describe(name + '.copy.h5'))`;
  expect(python(script, folder, ...HICKLES)).toBe('True\n'.repeat(HICKLES.length));
});

test("h5py's indexes are listed in order and searched, at several levels", async () => {
  const reader = await open(remote(bytesIn('indexes')));
  const one = await idAt(reader, 'one');
  for (const [group, first] of Object.entries({
    table: 'e',
    heap: 'é',
    ordered: 'x'.repeat(150),
  })) {
    const names = Array.from({ length: 4000 }, (_, i) => `${first}${(i * 7919) % 10007}`);
    const id = await idAt(reader, group);
    const listed = (await reader.links(id, new Job())).map(({ name }) => name);
    expect(listed.join()).toBe((group === 'ordered' ? names : names.toSorted()).join());
    for (const name of names.slice(0, 1000)) expect(await idAt(reader, group, name)).toBe(one);
    for (const name of ['a', `${first}5x`, '😀'])
      expect(await idAt(reader, group, name)).toBeUndefined();
    expect((await reader.header(id, new Job())).attrs).toHaveLength(20);
  }
  const id = await idAt(reader, 'chunks');
  for (let start = 0; start < 3000; start += 13) {
    const ranges = [
      { start, stop: start + 2, step: 1 },
      { start: 0, stop: 3, step: 1 },
    ];
    expect((await reader.readSlice(id, ranges, new Job())).data).toEqual(
      bytesOf(ramp(6, start * 3)),
    );
  }
});

test('fill values, chunked strings, soft links and stray references', async () => {
  const { links } = await read(bytesIn('indexes'));
  const nodes = Object.fromEntries(links.map(({ name, node }) => [name, node]));
  expect(nodes.holes.data).toEqual(bytesOf(Int32Array.of(7, 7, 1, 7, 7, 7)));
  expect(nodes.unwritten.data).toEqual(bytesOf(Int32Array.of(5, 5)));
  expect(nodes.words.data).toEqual(['a', 'bc', '']);
  expect(nodes.soft).toBe(nodes.one);
  expect(nodes.loop.error.code).toBe('NOT_FOUND');
  expect(nodes.stray.data).toEqual([{ id: 3 }, { id: 2 ** 40 }]);
});

test.each(['virtual', 'external data'])('%s is left to the other engine', async (name) => {
  const reader = await open(bytesIn('unknown'));
  const reading = reader.readTree(await idAt(reader, name), { followReferences: true }, new Job());
  await expect(reading).rejects.toMatchObject({ code: 'UNSUPPORTED' });
});

test('a loop in an index or a header is damage', async () => {
  const tree = bytesIn('indexes');
  // The first node of a group's index that has nodes beneath it becomes its own first child.
  const branch = tree.indexOf(Buffer.from('TREE\x00\x01'));
  tree.writeBigUInt64LE(BigInt(branch - 512), branch + 32);
  const failed = (await read(tree)).links.filter(({ node }) => node.error?.code === 'DAMAGED');
  expect(failed.map(({ name, node }) => [name, node.error.message])).toEqual([
    ['table', expect.stringContaining('loop')],
  ]);

  const header = bytesIn('plain');
  const start = (await open(header)).rootId + 16;
  expect(header.readUInt16LE(start)).toBe(0x10);
  header.writeBigUInt64LE(BigInt(start), start + 8);
  header.writeBigUInt64LE(24n, start + 16);
  await expect(read(header)).rejects.toMatchObject({
    code: 'DAMAGED',
    message: expect.stringContaining('loop'),
  });
});

test('damage to a file without checksums fails only with our own errors', async () => {
  const bytes = bytesIn('gzip');
  const random = seeded(2);
  for (let round = 0; round < 600; round++) {
    let at = random(bytes.length);
    while (at > 0 && bytes[at] === 0 && bytes[at - 1] === 0) at--;
    const kept = bytes[at];
    bytes[at] = [0, 255, kept ^ (1 << random(8))][random(3)];
    await read(bytes, new Job({ limits: { bytes: 2 ** 24 } })).catch((error) => {
      expect(error, error.stack).toBeInstanceOf(HickleError);
    });
    bytes[at] = kept;
  }
});
