import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { installedProject } from '../support/package.ts';
import { ROOT, run } from '../support/tools.ts';

const read = (name) => readFileSync(join(ROOT, name), 'utf8');
const blocks = (language) =>
  [...read('README.md').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map(
    ([, code]) => code,
  );

test("the README's code prints what the README says", () => {
  const cwd = installedProject();
  expect(blocks('js')).toHaveLength(4);
  for (const code of blocks('js')) {
    writeFileSync(join(cwd, 'example.js'), code);
    const promised = /^console\.log\(.*\); \/\/ (.*)$/m.exec(code)[1];
    expect(run(process.execPath, ['example.js'], { cwd, env: { NO_COLOR: '1' } })).toBe(
      `${promised}\n`,
    );
  }
  const [, command, output] = /^\$ npx (.*?)\n(.*)/s.exec(blocks('console')[0]);
  // The stored size depends on the platform's zlib.
  const steady = (text) => text.replace(/[\d.]+ \w+ stored/g, 'stored');
  expect(steady(run('npx', ['--no', ...command.split(' ')], { cwd }))).toBe(steady(output));
});

test('each link in the docs leads to a file and a heading', () => {
  const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
  const anchors = (page) =>
    read(page)
      .match(/^#+ .*/gm)
      .map((line) =>
        line
          .replace(/^#+ |[^\w -]/g, '')
          .replaceAll(' ', '-')
          .toLowerCase(),
      );
  const broken = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].map((link) => [page, ...link]),
    )
    .filter(([page, , file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(join(ROOT, target)) || (anchor && !anchors(target).includes(anchor));
    });
  expect(broken).toEqual([]);
});
