import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { fixture, scratchFolder } from '../support/tools.ts';
import { child, doubles, group, idOf, numbers, read, withReader, write } from './support.ts';

const scratch = scratchFolder();

/** An allowed folder with the linking file and all of its sources, inside one that is not. */
function setUp() {
  const outside = mkdtempSync(join(scratch, 'case-'));
  const folder = join(outside, 'allowed');
  mkdirSync(folder);
  copyFileSync(fixture('datatypes', 'linking.h5'), join(folder, 'linking.h5'));
  for (const at of [folder, outside]) {
    for (const name of ['source.h5', 'part-0.h5', 'part-1.h5']) {
      copyFileSync(fixture('datatypes', 'source.h5'), join(at, name));
    }
    writeFileSync(join(at, 'raw.bin'), Float64Array.of(9, 5, 6));
  }
  return { outside, folder, file: join(folder, 'linking.h5') };
}

const outcomes = (root) =>
  Object.fromEntries(
    root.links.map(({ name, node }) => [
      name,
      node.error?.code ?? (node.data ? numbers(node) : node.kind),
    ]),
  );

const drawing = ['link', 'stored', 'virtual', 'nested', 'through', 'absent', 'numbered'];
const failing = (code) => ({
  own: [3, 4],
  local: [3, 4],
  itself: 'DAMAGED',
  ...Object.fromEntries(drawing.map((name) => [name, code])),
});

test('links, storage and virtual datasets are read inside the allowed folder', async () => {
  const { folder, file } = setUp();
  const root = await read(file, { externalFolder: folder });
  expect(outcomes(root)).toEqual({
    ...failing('NOT_FOUND'),
    link: 'group',
    stored: [5, 6],
    virtual: [1, 2],
    nested: [1, 2],
    through: [1, 2],
    numbered: [1, 2, 1, 2],
  });
  const other = child(root, 'link');
  expect(other.id).toBeLessThan(0);
  expect(child(other, 'self')).toBe(other);
  expect(child(other, 'back')).toBe(child(root, 'own'));
  expect(other.attrs[0].data[0].node).toBe(child(other, 'x'));
  const header = async (reader) => reader.header(await idOf(reader, 'numbered'), new Job());
  expect((await withReader(file, header, { externalFolder: folder })).shape).toEqual([4]);
});

test('without a folder, no other file is opened', async () => {
  expect(outcomes(await read(setUp().file))).toEqual(failing('EXTERNAL_DENIED'));
});

test('a missing source is named, and never read as fill values', async () => {
  const { folder, file } = setUp();
  for (const name of ['source.h5', 'raw.bin', 'part-0.h5']) rmSync(join(folder, name));
  const root = await read(file, { externalFolder: folder });
  expect(outcomes(root)).toEqual(failing('NOT_FOUND'));
  expect(child(root, 'nested').error.message).toContain('"source.h5"');
  expect(child(root, 'stored').error.message).toContain('"raw.bin"');
});

test('a source that is cut short or not HDF5 is an error', async () => {
  const { folder, file } = setUp();
  for (const name of ['source.h5', 'raw.bin'])
    writeFileSync(join(folder, name), 'sixteen bytes...');
  const found = outcomes(await read(file, { externalFolder: folder }));
  expect(found).toMatchObject({ stored: 'TRUNCATED', virtual: 'NOT_HDF5', link: 'NOT_HDF5' });
});

test('a symbolic link does not lead out of the folder', async () => {
  const { outside, folder, file } = setUp();
  for (const name of ['source.h5', 'raw.bin', 'part-0.h5']) {
    rmSync(join(folder, name));
    symlinkSync(join(outside, name), join(folder, name));
  }
  expect(outcomes(await read(file, { externalFolder: folder }))).toEqual(
    failing('EXTERNAL_DENIED'),
  );
});

test('a name counts by where it really leads', async () => {
  const { outside, folder } = setUp();
  const linkTo = (file, path = '/x') => ({ node: doubles([]), symlink: { file, path } });
  const linking = (links) =>
    write({ ...group(), links: Object.entries(links).map(([name, link]) => ({ name, ...link })) });
  mkdirSync(join(outside, 'allowed-too'));
  copyFileSync(join(folder, 'source.h5'), join(outside, 'allowed-too', 'source.h5'));
  symlinkSync(join(outside, 'allowed-too'), join(folder, 'door'));
  writeFileSync(join(folder, 'hop.h5'), await linking({ x: linkTo('../source.h5') }));
  const bytes = await linking({
    inside: linkTo('../allowed/source.h5'),
    absolute: linkTo(join(folder, 'source.h5')),
    moved: linkTo(join(outside, 'gone', 'source.h5')),
    up: linkTo('../source.h5'),
    upAndMissing: linkTo('../nothing.h5'),
    absoluteOutside: linkTo(join(outside, 'source.h5')),
    samePrefix: linkTo('../allowed-too/source.h5'),
    door: linkTo('door/source.h5'),
    doorAndBack: linkTo('door/../source.h5'),
    chain: linkTo('hop.h5'),
    folder: linkTo('.'),
  });
  const { inside, absolute, moved, ...others } = outcomes(
    await read(bytes, { externalFolder: folder }),
  );
  expect([inside, absolute, moved]).toEqual([
    [1, 2],
    [1, 2],
    [1, 2],
  ]);
  expect(Object.values(others)).toEqual(Array(8).fill('EXTERNAL_DENIED'));
});
