import { ready, File as WasmFile } from 'h5wasm';
import { describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { arraySamples, attributeSamples, groupSamples } from './samples.ts';
import {
  bytesOf,
  counting,
  group,
  idAt,
  MemoryFile,
  open,
  ramp,
  read,
  remote,
  update,
  write,
} from './support.ts';

const wasm = await ready;
wasm.activate_throwing_error_handler();

function withLibhdf5(bytes, use) {
  wasm.FS.writeFile('sample.h5', bytes);
  const file = new WasmFile('sample.h5', 'r');
  try {
    return use(file);
  } finally {
    file.close();
  }
}

const numberIn = ({ data }) => Buffer.from(bytesOf(data)).readInt32LE();
const someOf = (members) =>
  members.filter((_, i) => members.length < 200 || i % Math.ceil(members.length / 100) === 0);

describe.each(Object.keys(groupSamples))('a group: %s', (name) => {
  const sample = groupSamples[name];

  test('is listed in order and searched by name, here and by libhdf5', async () => {
    const { members, bytes } = await sample();
    for (const source of [bytes, remote(bytes)]) {
      const { links } = (await read(source)).links[0].node;
      expect(links.map((link) => [link.name, numberIn(link.node)]).join()).toBe(members.join());
    }
    const reader = await open(bytes);
    for (const [name, value] of someOf(members)) {
      const id = await idAt(reader, 'g', name);
      expect(numberIn(await reader.readSlice(id, [], new Job()))).toBe(value);
    }
    expect(await idAt(reader, 'g', 'absent')).toBeUndefined();
    withLibhdf5(bytes, (file) => {
      // h5wasm passes a path on its stack, and makes sense of dots itself.
      const usable = ([name]) => name.length < 5000 && name !== '..';
      for (const [name, value] of someOf(members).filter(usable)) {
        expect(file.get(`g/${name}`).value).toBe(value);
      }
      const names = members.map(([name]) => name);
      expect(file.get('g').keys().sort().join()).toBe(names.sort().join());
    });
  });
});

test.each(Object.keys(attributeSamples))('%s', async (name) => {
  const { members, bytes } = await attributeSamples[name]();
  for (const source of [bytes, remote(bytes)]) {
    const { attrs } = (await read(source)).links[0].node;
    expect(attrs.map((attribute) => [attribute.name, numberIn(attribute)])).toEqual(members);
  }
  withLibhdf5(bytes, (file) => {
    const node = file.get('g');
    for (const [name, value] of members) expect(node.get_attribute(name, true)).toBe(value);
  });
});

test.each(Object.keys(arraySamples))('arrays: %s', async (sampleName) => {
  const { arrays, bytes } = await arraySamples[sampleName]();
  const { links } = await read(bytes);
  const reader = await open(remote(bytes));
  for (const [i, [name, shape]] of arrays.entries()) {
    const all = ramp(shape.reduce((a, b) => a * b, 1));
    expect(links[i].node.shape).toEqual(shape);
    expect(Buffer.compare(bytesOf(links[i].node.data), bytesOf(all))).toBe(0);

    const rowLength = all.length / shape[0];
    const rows = { start: Math.floor(shape[0] / 3), stop: shape[0], step: 7 };
    const ranges = shape.map((stop) => ({ start: 0, stop, step: 1 })).with(0, rows);
    const { data } = await reader.readSlice(await idAt(reader, name), ranges, new Job());
    const isWanted = (row) => row >= rows.start && (row - rows.start) % 7 === 0;
    expect(new Int32Array(data.buffer)).toEqual(
      all.filter((n) => isWanted(Math.floor(n / rowLength))),
    );

    // lzf is a plugin there, and h5py checks it.
    if (sampleName.startsWith('lzf') || all.length === 0) continue;
    expect(withLibhdf5(bytes, (file) => file.get(name).value).join()).toBe(all.join());
  }
});

test('a change in place by libhdf5 ends commits to a file', async () => {
  const bytes = await write(group({ a: counting([2000]) }));
  wasm.FS.writeFile('changed.h5', bytes);
  const file = new WasmFile('changed.h5', 'a');
  file.get('a').write_slice([[0, 1]], Int32Array.of(9));
  file.close();
  const changed = new MemoryFile(wasm.FS.readFile('changed.h5'));
  expect(changed.size).toBe(bytes.length);
  await expect(update(changed, [], {})).rejects.toMatchObject({ code: 'UNSUPPORTED' });
});
