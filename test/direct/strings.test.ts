import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { TEXT } from '../../src/hdf5/datatype.ts';
import { rawText } from '../../src/hdf5/raw-text.ts';
import { dataset, group, read, remote, seeded, write } from './support.ts';

const fileOf = async (strings) =>
  Buffer.from(await write(group({ x: dataset(TEXT, [strings.length], strings) })));
const stringsIn = async (source) => (await read(source)).links[0].node.data;

test.each([(bytes) => bytes, remote])('many strings of any length and script', async (sourceOf) => {
  const random = seeded(6);
  const pieces = ['a', 'é', '日', '😀', '\ufeff', 'word ', 'x'.repeat(300)];
  const strings = Array.from({ length: 9000 }, () =>
    Array.from({ length: random(4) }, () => pieces[random(pieces.length)]).join(''),
  );
  strings[5000] = '\ud800';
  expect((await stringsIn(sourceOf(await fileOf(strings)))).join('|')).toBe(strings.join('|'));
});

test('each of many strings ends at NUL, and is Latin-1 unless it is UTF-8 by itself', async () => {
  const strings = Array.from({ length: 100 }, (_, i) => `s${i}.`);
  const bytes = await fileOf(strings);
  // Without its seal, the file's heaps have no checksums.
  bytes[60] ^= 1;
  bytes[bytes.indexOf('s10.') + 2] = 0;
  // The two bytes of "é", at the end of one string and at the start of the next.
  bytes[bytes.indexOf('s20.') + 3] = 0xc3;
  bytes[bytes.indexOf('s21.')] = 0xa9;
  const found = await stringsIn(bytes);
  expect(found).toEqual(strings.with(10, 's1').with(20, 's20Ã').with(21, '©21.'));
  expect([...rawText(found, 21)]).toEqual([0xa9, 0x32, 0x31, 0x2e]);
});

test("a long array of strings in another tool's file is read in pieces", async () => {
  const strings = Array.from({ length: 70_000 }, (_, i) => `s${i}.`);
  const bytes = await fileOf(strings);
  bytes[60] ^= 1;
  bytes[bytes.indexOf('s40000.')] = 0xe9;
  const steps = [];
  const job = new Job({ onProgress: ({ done }) => steps.push(done / 16) });
  const found = (await read(bytes, job)).links[0].node.data;
  expect(found.join()).toBe(strings.with(40_000, 'é40000.').join());
  expect([rawText(found, 40_000)[0], steps]).toEqual([0xe9, [32_768, 65_536, 70_000]]);
});

test('a NUL ends a string at any place in it', async () => {
  const strings = Array.from({ length: 100 }, (_, i) => `<${i}>`.padEnd(12, 'x'));
  const bytes = await fileOf(strings);
  bytes[60] ^= 1;
  for (let i = 0; i < 12; i++) bytes[bytes.indexOf(`<${i}>`) + i] = 0;
  expect(await stringsIn(bytes)).toEqual(strings.map((text, i) => text.slice(0, i)));
});
