import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { byteRange } from '../../src/common/bytes.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import {
  checkVector,
  noise,
  read,
  same,
  seeded,
  signals,
  typeOf,
  write,
} from '../filters/support.ts';
import { fixture, PYTHON, python, run, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const vectors = JSON.parse(run(PYTHON, [fixture('filters', 'generate.py'), '2', '1400']));
const base64 = (bytes) => Buffer.from(byteRange(bytes)).toString('base64');

// Puts our chunks into datasets that h5py made, and prints the cases that it then reads wrongly.
const READ_IN_H5PY = `
import base64, json, sys, h5py
wrong = []
with h5py.File('chunks', 'w', driver='core', backing_store=False) as file:
    for n, case in enumerate(json.load(open(sys.argv[1]))):
        options = {**case['options'], 'chunks': tuple(case['options']['chunks'])}
        options['compression_opts'] = options.pop('level', None)
        dataset = file.create_dataset(str(n), case['shape'], case['dtype'], **options)
        for part in case['parts']:
            corner = tuple(i * length for i, length in zip(part['index'], dataset.chunks))
            dataset.id.write_direct_chunk(corner, base64.b64decode(part['bytes']), part['filterMask'])
        dataset.id.close()
        if file[str(n)][...].tobytes() != base64.b64decode(case['expected']):
            wrong.append([case['dtype'], case['shape'], case['options']])
print(json.dumps({'read': n + 1, 'wrong': wrong}))
`;

async function expectH5pyReads(cases) {
  const written = [];
  for (const { dtype, shape, options, data } of cases) {
    const file = await write({ type: typeOf(dtype), shape, data }, options);
    const back = await read(file);
    const lossy = dtype[1] === 'f' && options.scaleoffset !== undefined;
    if (!lossy) expect(same(back, data), JSON.stringify([dtype, options])).toBe(true);
    const parts = file.parts.map((part) => ({ ...part, bytes: base64(part.bytes) }));
    written.push({ dtype, shape, options, parts, expected: base64(back) });
  }
  const path = join(folder, 'cases.json');
  writeFileSync(path, JSON.stringify(written));
  expect(JSON.parse(python(READ_IN_H5PY, path))).toEqual({ read: cases.length, wrong: [] });
}

test('we read what h5py stores, and choose the same pipelines', async () => {
  for (const vector of vectors) await checkVector(vector, nodeCodecs);
});

test('h5py reads our chunks of every type and combination', async () => {
  await expectH5pyReads(vectors.map((v) => ({ ...v, data: Buffer.from(v.data, 'base64') })));
});

test('h5py reads large chunks under every strategy', async () => {
  const shape = [70_001];
  const cases = Object.values(signals(shape[0])).flatMap((data) =>
    ['gzip', 'lzf'].map((compression) => {
      const options = { chunks: [65_535], compression, shuffle: true, fletcher32: true };
      return { dtype: '<f4', shape, data, options };
    }),
  );
  await expectH5pyReads(cases);
});

test('h5py reads scaleoffset with too few bits, NaN and any range', async () => {
  const random = seeded(4);
  const cases = [];
  const add = (dtype, data, scaleoffset) =>
    cases.push({ dtype, shape: [20], data, options: { chunks: [16], scaleoffset } });
  for (let bits = 1; bits <= 64; bits++) {
    const wide = new BigInt64Array(noise(160, bits).buffer).map((n) => BigInt.asIntN(bits, n));
    add('<i8', wide, 1);
    add('<i4', Int32Array.from(wide, Number), 1);
    add('|i1', Int8Array.from(wide, Number), 1);
    const floats = new Float64Array(20).map(() => (random() - 0.3) * 2 ** (bits - 20));
    if (bits % 9 === 0) floats[3] = bits % 2 ? Number.NaN : -Infinity;
    add('<f8', floats, bits % 13);
    add('<f4', Float32Array.from(floats), bits % 13);
  }
  await expectH5pyReads(cases);
});
