import { expect, test } from 'vitest';
import { examplesOf, PAGES, readPage } from '../support/doc-examples.ts';

const guides = PAGES.filter((page) => page.startsWith('docs/guides/'));

test('each guide opens with a program that the package suite runs', () => {
  const opensWithProgram = (page) => {
    const [opening] = readPage(page).split('\n## ');
    return examplesOf(page, opening).some(({ runs }) => runs);
  };
  expect(guides).toContain('docs/guides/checkpoints.md');
  expect(guides.filter((page) => !opensWithProgram(page))).toEqual([]);
});

test('the index lists every page', () => {
  const index = readPage('docs/README.md');
  const pages = PAGES.filter((page) => !page.endsWith('README.md'));
  expect(pages.filter((page) => !index.includes(`](${page.slice('docs/'.length)})`))).toEqual([]);
});
