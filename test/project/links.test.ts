import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PAGES, readPage } from '../support/doc-examples.ts';
import { deadLinks } from '../support/links.ts';
import { ROOT } from '../support/tools.ts';

const filesIn = (folders, ending) =>
  folders
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)),
    )
    .filter((name) => name.endsWith(ending) && !name.includes('node_modules'));

test('a missing file, heading or image is a dead link, and code is no link', () => {
  const folder = mkdtempSync(join(tmpdir(), 'hickle-links-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const text = `# A \`b\`, c\n# A b c\n\`\`\`sh\n# comment\n\`\`\`\n\`x[0](y)\` [web](https://example.org)
    [good](#a-b-c) [good](a.md#a-b-c-1) [bad](#comment) [bad](b.md) ![bad](c.svg) [outside](..)`;
  writeFileSync(join(folder, 'a.md'), text);
  expect(deadLinks(folder, ['a.md'])).toEqual(
    ['#comment', 'b.md', 'c.svg', '..'].map((link) => `a.md: ${link}`),
  );
});

test('each link in the repository leads to a file and a heading', () => {
  const others = filesIn(['bench', 'examples', 'fixtures', 'kernels'], '.md');
  expect(deadLinks(ROOT, [...PAGES, ...others])).toEqual([]);
});

test('each page that the code names exists', () => {
  const named = filesIn(['src', 'loaders', 'scripts', 'bench', 'test'], '.ts').flatMap(
    (file) => readPage(file).match(/\bdocs\/[\w/-]+\.md/g) ?? [],
  );
  expect(named).toContain('docs/architecture.md');
  expect(named.filter((page) => !existsSync(join(ROOT, page)))).toEqual([]);
});
