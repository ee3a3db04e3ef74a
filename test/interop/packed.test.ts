import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COLUMNS } from '../../fixtures/format-2/columns.ts';
import { PACKED } from '../../fixtures/format-2/packed.ts';
import { dump } from '../../src/index.ts';
import { python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();

test('Python loads the same from a packed collection as from an unpacked one', async () => {
  const { cyclic: _, holes, ...value } = PACKED;
  const files = ['packed.h5', 'unpacked.h5'].map((name) => join(folder, name));
  // Python reads unpacked values slowly, so only the ends of each collection are compared.
  const ends = (all) => [...all.slice(0, 12), ...all.slice(-12)];
  const shorten = (all) => {
    if (Array.isArray(all) || all instanceof Set) return all instanceof Set ? all : ends(all);
    return all instanceof Map
      ? new Map(ends([...all]))
      : Object.fromEntries(ends(Object.entries(all)));
  };
  const short = Object.fromEntries(
    Object.entries(value).map(([name, all]) => [name, shorten(all)]),
  );
  await dump({ ...value, holes }, files[0], { pack: true });
  await dump(short, files[1]);
  const compare = `
import sys, hickle, numpy as np
def plain(x):
    if isinstance(x, np.ndarray): return str(x.dtype), x.tolist()
    if isinstance(x, dict): return [(k, plain(v)) for k, v in x.items()]
    return type(x)(map(plain, x)) if isinstance(x, (list, tuple)) else x
def ends(x):
    if isinstance(x, dict): return dict(ends(list(x.items())))
    return x[:12] + x[-12:] if isinstance(x, list) else x
packed, unpacked = map(hickle.load, sys.argv[1:])
holes = packed.pop('holes')
print([name for name in unpacked if plain(ends(packed[name])) != plain(unpacked[name])])
print(len(holes), holes[:4], holes[9], holes[-2:], packed['shared'][0][1] is packed['shared'][1][1])`;
  expect(python(compare, ...files)).toBe(
    "[]\n100001 [1, None, None, None] [None, 1] [None, 'x'] True\n",
  );
});

test('Python loads the same arrays from packed columns', async () => {
  const files = ['columns.h5', 'cells.h5'].map((name) => join(folder, name));
  await dump(COLUMNS, files[0], { pack: true });
  await dump(COLUMNS, files[1]);
  const compare = `
import sys, hickle
packed, unpacked = ({k: (v.dtype, v.tolist()) for k, v in hickle.load(f).items()} for f in sys.argv[1:])
print(packed == unpacked, packed['when'][1][:2])`;
  expect(python(compare, ...files)).toMatch(/^True \[None, datetime.datetime\(2001, 9, 9/);
});
