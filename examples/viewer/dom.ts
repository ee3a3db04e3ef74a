import { HickleError } from 'hickle-ts/browser';

/** Strings become text nodes. Nothing in this page is built from markup, so a name stays a name. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function errorBox(error: unknown): HTMLElement {
  const code = error instanceof HickleError ? ` (${error.code})` : '';
  const box = element(
    'p',
    'error',
    (error instanceof Error ? error.message : String(error)) + code,
  );
  box.role = 'alert';
  return box;
}

/** A table in which the first cell of each row is its heading. */
export function table(rows: string[][], headings?: string[]): HTMLElement {
  const made = element('table', headings ? 'grid' : '');
  if (headings) made.append(element('tr', '', ...headings.map((text) => element('th', '', text))));
  for (const cells of rows) {
    made.append(element('tr', '', ...cells.map((text, i) => element(i ? 'td' : 'th', '', text))));
  }
  return element('div', 'scroll', made);
}

/** Gives a function that starts a task and aborts the one before, whose result is then stale. */
export function latestOnly(parent?: AbortSignal): () => AbortSignal {
  let current: AbortController | undefined;
  parent?.addEventListener('abort', () => current?.abort());
  return (): AbortSignal => {
    current?.abort();
    current = new AbortController();
    return current.signal;
  };
}
