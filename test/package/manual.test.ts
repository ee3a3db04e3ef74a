import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { reference } from '../../scripts/docs/reference.ts';
import { PAGES, readPage } from '../support/doc-examples.ts';
import { deadLinks } from '../support/links.ts';
import { emptyProject, tarball } from '../support/package.ts';
import { run } from '../support/tools.ts';

let unpacked: string;

beforeAll(() => {
  const folder = emptyProject();
  run('tar', ['-xzf', tarball(), '-C', folder]);
  unpacked = join(folder, 'package');
});

test('the package has every page, and no link in it is dead', () => {
  const pages = readdirSync(unpacked, { recursive: true }).filter((name) => name.endsWith('.md'));
  expect(pages).toEqual(expect.arrayContaining(PAGES));
  expect(deadLinks(unpacked, pages)).toEqual([]);
});

test('the API reference is current, or else needs `npm run docs`', () => {
  const { text } = reference(join(unpacked, 'dist/types'));
  expect(readPage('docs/api.md')).toBe(text);
});

test('each member of an exported type has a doc comment', () => {
  expect(reference(join(unpacked, 'dist/types')).uncommented).toEqual([]);
});
