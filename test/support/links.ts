import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

const withoutBlocks = (file) => readFileSync(file, 'utf8').replace(/^ *```.*?^ *```$/gms, '');

/** The anchors that GitHub and npm give to the headings of a page. */
function anchorsOf(file) {
  const anchors = new Set();
  for (const [, heading] of withoutBlocks(file).matchAll(/^#+ (.*)/gm)) {
    const base = heading
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-')
      .toLowerCase();
    let anchor = base;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${base}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** The links and images of these pages that lead to no file under `root`, or to no heading. */
export function deadLinks(root, pages) {
  return pages.flatMap((page) => {
    const text = withoutBlocks(join(root, page)).replace(/`[^`\n]*`/g, '');
    return [...text.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)|(?:src|href)="([^"]+)"/gm)]
      .map(([, inline, defined, html]) => inline ?? defined ?? html)
      .filter((link) => {
        if (/^\w+:/.test(link)) return false;
        const [file, anchor] = link.split('#');
        const target = join(root, file ? join(dirname(page), file) : page);
        if (relative(root, target).startsWith('..') || !existsSync(target)) return true;
        return anchor !== undefined && !anchorsOf(target).has(anchor);
      })
      .map((link) => `${page}: ${link}`);
  });
}
