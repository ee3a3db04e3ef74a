import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { FLOAT64 } from '../../src/hdf5/datatype.ts';
import { fixture, PYTHON, python, run, scratchFolder } from '../support/tools.ts';
import { dataset, describeTree, doubles, engine, group, read, write } from '../wasm/support.ts';

const scratch = scratchFolder();
const TYPES = fixture('datatypes', 'types.h5');

test('h5py reads a rewritten file and an edited one as we do, and so can h5dump', async () => {
  const [rewritten, edited] = [join(scratch, 'rewritten.h5'), join(scratch, 'edited.h5')];
  writeFileSync(rewritten, await write(await read(TYPES)));
  copyFileSync(TYPES, edited);
  const links = [{ name: 'x', node: doubles([1, 2]) }];
  for (const edit of [
    { kind: 'update', path: ['new', 'deeper'], attrs: [], links },
    {
      kind: 'update',
      path: [],
      attrs: [],
      links: [{ name: 'bool' }, { ...links[0], name: 'enum' }],
    },
    { kind: 'extend', path: ['be-f8'], rows: doubles([3]) },
    { kind: 'extend', path: ['be-f8'], rows: doubles([4]) },
  ]) {
    await engine.edit(edited, [edit], {}, new Job());
  }
  const described = run(PYTHON, ['-B', fixture('datatypes', 'describe.py'), rewritten, edited]);
  expect(JSON.parse(described)).toEqual([
    JSON.parse(readFileSync(fixture('datatypes', 'types.json'), 'utf8')),
    describeTree(await read(edited)),
  ]);
  for (const file of [rewritten, edited])
    expect(run('h5dump', ['-H', file])).toContain('"records"');
});

test('other decoders read every compression that is written', async () => {
  const names = ['gzip', 'lzf', 'szip', 'blosc', 'bzip2', 'zstd', 'lz4'];
  const values = Float64Array.from({ length: 6000 }, (_, i) => Math.floor(i / 7) % 50);
  const nodes = names.map((compression) => [
    compression,
    dataset(FLOAT64, [60, 100], values, { chunking: { chunks: [30, 100], compression } }),
  ]);
  const path = join(scratch, 'filters.h5');
  writeFileSync(path, await write(group(Object.fromEntries(nodes))));
  const printed = python(
    `
import struct, sys, h5py, lz4.block, numpy as np, zstandard
import tables  # Registers its blosc and bzip2 filters.

def unlz4(chunk):
    total, block, length = struct.unpack('>qii', chunk[:16])
    assert block == total and length == len(chunk) - 16
    return lz4.block.decompress(chunk[16:], total)

by_hand = {'zstd': zstandard.decompress, 'lz4': unlz4}
expected = (np.arange(6000) // 7 % 50).astype('f8').tobytes()
with h5py.File(sys.argv[1]) as file:
    for name, data in file['/'].items():
        masks, chunks = zip(*(data.id.read_direct_chunk((row, 0)) for row in (0, 30)))
        found = b''.join(map(by_hand[name], chunks)) if name in by_hand else data[()].tobytes()
        if masks == (0, 0) and sum(map(len, chunks)) < len(expected) and found == expected:
            print(name)
`,
    path,
  );
  expect(printed.trim().split('\n')).toEqual(names);
});
