import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  Complex,
  dump,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { fixture, python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const ENGINES = ['direct', 'wasm'];

/** Prints the names whose values differ in class, dtype or content between `expected` and each file. */
const COMPARE = `
def state(x):
    kind = type(x).__name__
    if isinstance(x, dict): return [(k, state(v)) for k, v in x.items()]
    if isinstance(x, list): return [state(item) for item in x]
    if isinstance(x, Table): return state({name: np.asarray(x[name]) for name in x.colnames})
    if isinstance(x, SkyCoord): return kind, state(x.ra), state(x.dec)
    if isinstance(x, Time): return kind, x.format, x.scale, state(np.asarray(x.value))
    if isinstance(x, astropy.constants.Constant):
        return kind, x.value, x.unit, x.abbrev, x.name, x.reference, x.uncertainty, x.system
    if isinstance(x, u.Quantity): return kind, x.unit, state(np.asarray(x.value))
    if scipy.sparse.issparse(x): return kind, x.shape, state([x.data, x.indices, x.indptr])
    if isinstance(x, np.ma.MaskedArray): return kind, state(x.data), np.ma.getmaskarray(x).tolist()
    if isinstance(x, np.generic): return state(x.item())
    if not isinstance(x, np.ndarray): return kind, x
    if x.dtype.names: return kind, x.dtype, [state(x[name]) for name in x.dtype.names]
    dtype = "U" if x.dtype.kind == "U" else x.dtype.newbyteorder("=")
    return kind, dtype, x.shape, state(list(x.flat)) if x.dtype == object else x.tolist()

for path in sys.argv[2:]:
    got = hickle.load(path)
    assert list(got) == list(expected)
    for name in expected:
        if state(got[name]) != state(expected[name]): print(path, name, repr(got[name]))
`;

const IMPORTS = `
import sys
sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
from generate import *
`;

async function differences(
  name,
  value,
  expected,
  optionSets = ENGINES.map((engine) => ({ engine })),
) {
  const paths = optionSets.map((_, index) => join(folder, `${name}-${index}.h5`));
  for (const [index, options] of optionSets.entries()) await dump(value, paths[index], options);
  return python(`${IMPORTS}\nexpected = ${expected}\n${COMPARE}`, fixture('python'), ...paths);
}

test('Python gets back what it wrote', async () => {
  const read = (name) => load(fixture('python', `${name}.h5`));
  const value = { ...(await read('arrays')), ...(await read('science')) };
  expect(await differences('back', value, '{**arrays(), **science()}')).toBe('');
});

test('Python gets its own classes for values that were made here', async () => {
  const rows = Array.from({ length: 200 }, (_, i) => ({
    id: BigInt(i),
    x: i / 2,
    ok: i === 1,
    name: 'é',
  }));
  const value = {
    masked: new MaskedArray(Float32Array.of(1, 2), [true, false]),
    sparse: new SparseMatrix({
      format: 'csr',
      shape: [1, 3],
      data: [5],
      indices: [2],
      indptr: [0, 1],
    }),
    quantity: new Quantity(new Complex(1, 2), 'Ohm'),
    angle: new Quantity(Int32Array.of(90), 'deg', { kind: 'Angle' }),
    table: new Table(
      [
        ['b', Int16Array.of(1)],
        ['1', ['x']],
      ],
      { index: ['row'] },
    ),
    records: new NDArray(rows, [2, 100], { dtype: 'record' }),
    mixed: new NDArray([{ a: null }], [1], { dtype: 'record' }),
    cells: new NDArray([new NDArray([1], [1, 1]), new NDArray([2, 3], [1, 2])]),
    empty: new NDArray([], [0, 3], { dtype: 'object' }),
  };
  const expected = `{
    "masked": np.ma.array([1, 2], "f4", mask=[1, 0]),
    "sparse": scipy.sparse.csr_matrix([[0, 0, 5.0]]),
    "quantity": (1 + 2j) * u.Ohm,
    "angle": Angle([90], "deg"),
    "table": {"b": np.array([1], "i2"), "1": ["x"]},
    "records": np.array([(i, i / 2, i == 1, "é".encode()) for i in range(200)],
                        [("id", "i8"), ("x", "f8"), ("ok", "?"), ("name", "S2")]).reshape(2, 100),
    "mixed": objects({"a": None}),
    "cells": [np.array([[1.0]]), np.array([[2.0, 3.0]])],
    "empty": np.empty((0, 3), object),
  }`;
  const options = [{ compression: 'gzip' }, { compression: 'lzf' }, { engine: 'wasm' }];
  expect(await differences('made', value, expected, options)).toBe('');
});

test("values from another tool's file can be saved", async () => {
  const path = join(folder, 'foreign.h5');
  python(
    `
import sys, h5py, numpy as np
with h5py.File(sys.argv[1], "w") as f:
    colour = h5py.enum_dtype({"RED": 1, "BLUE": 2}, "u1")
    f["records"] = np.array([("é", [[1, 2]], [b"a", b"b"], 2, np.arange(2, dtype="i2"))], [
        ("s", h5py.string_dtype()), ("m", ">f4", (1, 2)), ("t", "S1", (2,)), ("e", colour),
        ("v", h5py.vlen_dtype("i2"))])
    ragged = f.create_dataset("ragged", (2,), h5py.vlen_dtype("i4"))
    ragged[0], ragged[1] = [1, 2], [3, 4]
    f["text"] = np.array(["a", "é"], h5py.string_dtype())
    f["colours"] = np.array([1, 2], colour)
    f["colours"].attrs.update(type="x", flags=[True], row=np.array((1, 2.5), "i4,f4"), names=["a"])
`,
    path,
  );
  const value = await load(path);
  for (const engine of ENGINES) {
    await dump(value, join(folder, 'again.h5'), { engine });
    assertSame(await load(join(folder, 'again.h5')), value);
  }
  const { ragged, text, colours, records } = value;
  const expected = `{
    "ragged": objects(np.array([1, 2], "i4"), np.array([3, 4], "i4")),
    "text": np.array(["a", "é"]),
    "colours": np.array([1, 2], "u1"),
    "records": h5py.File(${JSON.stringify(path)})["records"][()],
  }`;
  expect(await differences('foreign', { ragged, text, colours, records }, expected)).toBe('');
});
