import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { openReader } from '../../src/hdf5/direct/read/reader.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { COMPRESSIONS } from '../../src/hdf5/node.ts';
import { dump, load, NDArray } from '../../src/index.ts';
import { openFileSource } from '../../src/storage/node/file-source.ts';
import { same, signals } from '../filters/support.ts';
import { python, scratchFolder } from '../support/tools.ts';
import { child, idOf } from '../wasm/support.ts';

const scratch = scratchFolder();

test('other decoders read every compression of the direct engine', async () => {
  const path = join(scratch, 'ours.h5');
  // Each chunk has several of blosc's blocks, and the second is padded.
  const chunks = [150_000];
  const arrays = signals(200_000);
  const value = Object.fromEntries(
    Object.entries(arrays).map(([key, data]) => [key, new NDArray(data)]),
  );
  await dump(value, path, { path: 'plain', engine: 'direct' });
  for (const compression of COMPRESSIONS) {
    const options = { compression, chunks, shuffle: !compression.startsWith('blosc') };
    await dump(value, path, { ...options, path: compression, mode: 'a', engine: 'direct' });
  }
  const printed = python(
    `
import struct, sys, h5py, lz4.block, numpy as np, zstandard
import tables  # Registers its blosc and bzip2 filters.

def unlz4(chunk):
    total, block, length = struct.unpack('>qii', chunk[:16])
    assert block == total and length == len(chunk) - 16
    return chunk[16:] if length == total else lz4.block.decompress(chunk[16:], total)

def read(data, expand):
    if not expand:
        return data[()]
    chunks = [expand(data.id.read_direct_chunk((at,))[1]) for at in (0, 150000)]
    planes = [np.frombuffer(chunk, 'u1').reshape(4, -1).T.tobytes() for chunk in chunks]
    return np.frombuffer(b''.join(planes), 'f4')[:200000]

with h5py.File(sys.argv[1]) as file:
    for name in sys.argv[2:]:
        expand = {'zstd': zstandard.decompress, 'lz4': unlz4}.get(name)
        pairs = [(file[name]['data'][key], plain[()]) for key, plain in file['plain/data'].items()]
        stored = sum(data.id.get_storage_size() for data, _ in pairs)
        if all(np.array_equal(read(data, expand), plain) for data, plain in pairs):
            print(name, stored < 0.9 * sum(plain.nbytes for _, plain in pairs))
`,
    path,
    ...COMPRESSIONS,
  );
  expect(printed.trim().split('\n')).toEqual(COMPRESSIONS.map((name) => `${name} True`));
});

test("each of blosc's codecs and shuffles is read in large chunks, and so is nbit", async () => {
  const path = join(scratch, 'theirs.h5');
  python(
    `
import sys, h5py, numpy as np, tables
random = np.random.default_rng(1)
count = 300_008
noisy = np.sin(np.arange(count) / 999) * 900 + random.normal(0, 2, count)
noisy[100_000:160_000] = np.tile(noisy[:12_000], 5)
with h5py.File(sys.argv[1], 'w') as file:
    for dtype in ['i1', 'i2', 'f4', 'S3', 'c16']:
        data = np.round(noisy).astype('i4').astype(dtype)
        group = file.create_group(dtype)
        group['plain'] = data.view('u1')
        for codec in range(6):
            for shuffle in range(3):
                options = (0, 0, 0, 0, 1 + codec % 3, shuffle, codec)
                group.create_dataset(
                    f'{codec}-{shuffle}', data=data, chunks=data.shape, compression=32001, compression_opts=options
                )
    narrow = h5py.h5t.STD_I32LE.copy()
    narrow.set_precision(12)
    settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    settings.set_chunk((64,))
    settings.set_filter(h5py.h5z.FILTER_NBIT)
    h5py.h5d.create(file.id, b'nbit', narrow, h5py.h5s.create_simple((100,)), settings)
    file['nbit'][:] = np.arange(100) - 50
`,
    path,
  );
  const file = await openFileSource(path);
  const reader = await openReader(file, nodeCodecs, new Job(), {});
  for (const dtype of ['i1', 'i2', 'f4', 'S3', 'c16']) {
    const { links } = await reader.readTree(await idOf(reader, dtype), {}, new Job());
    const plain = child({ links }, 'plain').data;
    expect(links.filter(({ node }) => same(node.data, plain))).toHaveLength(19);
  }
  await file.close();
  const { data } = await load(path, { path: 'nbit' });
  expect([...data]).toEqual(Array.from({ length: 100 }, (_, i) => i - 50));
});
