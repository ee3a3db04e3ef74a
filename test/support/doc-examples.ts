import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './tools.ts';

export const readPage = (page) => readFileSync(join(ROOT, page), 'utf8');

/** Every page of the manual, in any folder under docs. */
export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const BLOCK = /^(?:<!-- example: ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```$/gms;
const MARK = /^(continues|browser|run|uses \S+=\S+|not run: .+)$/;

/** What the comment after a `console.log`, on its line or on those right below, says it prints. */
function promisedLines(code) {
  const calls = code.matchAll(/console\.log\(.*\);(?: \/\/ (.*))?((?:\n *\/\/ .*)*)/g);
  return [...calls].flatMap(([, beside, below]) =>
    beside ? [beside] : below.split(/\n *\/\/ /).slice(1),
  );
}

/**
 * The programs of a page, in order. docs/contributing/testing.md explains the marks.
 * A block that `continues` is joined to the one before.
 */
export function examplesOf(page, text = readPage(page)) {
  const examples = [];
  for (const match of text.matchAll(BLOCK)) {
    const [, comment, language, code] = match;
    const marks = comment?.split('; ') ?? [];
    const place = `${page}:${text.slice(0, match.index).split('\n').length}`;
    const unknown = marks.find((mark) => !MARK.test(mark));
    if (unknown) throw new Error(`${place}: unknown mark "${unknown}"`);
    if (/^(javascript|typescript|[cm][jt]s|[jt]sx)$/.test(language)) {
      throw new Error(`${place}: write the example as js or ts, so that it is checked`);
    }
    const isPython = language === 'python' && marks.includes('run');
    if (language !== 'js' && language !== 'ts' && !isPython) continue;
    const earlier = marks.includes('continues') ? examples.pop() : undefined;
    const all = [...(earlier?.marks ?? []), ...marks];
    const whole = (earlier?.code ?? '') + code;
    examples.push({
      place: earlier?.place ?? place,
      language,
      code: whole,
      marks: all,
      inBrowser: all.includes('browser'),
      runs: !all.some((mark) => mark.startsWith('not run')),
      files: all.filter((mark) => mark.startsWith('uses')).map((mark) => mark.slice(5).split('=')),
      promised: promisedLines(whole),
    });
  }
  return examples;
}
