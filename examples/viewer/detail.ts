import type { Info, Store, Warning } from 'hickle-ts/browser';
import { arrayView } from './array-view.ts';
import { element, errorBox, table } from './dom.ts';
import { count, formatBytes, formatKey, formatValue } from './format.ts';
import type { Subject } from './subject.ts';
import { tableView } from './table-view.ts';
import { hasChildren, type Keys } from './tree.ts';

const LONGEST_TEXT = 20_000;

function facts(info: Info): HTMLElement {
  const texts = [
    info.type,
    info.convention,
    info.dtype,
    info.shape?.length
      ? `shape ${info.shape.map(count).join(' × ')}`
      : info.length !== undefined && `length ${count(info.length)}`,
    info.bytes !== undefined && formatBytes(info.bytes),
    info.filters?.length && `${info.filters.join(' + ')}: ${formatBytes(info.storedBytes ?? 0)}`,
    info.chunks && `chunks ${info.chunks.join(' × ')}`,
  ].filter((text) => typeof text === 'string' && text !== '') as string[];
  return element('div', 'facts', ...texts.map((text) => element('span', '', text)));
}

async function preview(subject: Subject): Promise<HTMLElement> {
  const { store, keys, info, options } = subject;
  if (info.kind === 'table' || (info.dtype === 'record' && info.shape?.length === 1)) {
    return tableView(subject);
  }
  if (info.shape?.includes(0) || info.length === 0) return element('p', 'note', 'It is empty.');
  if (hasChildren(info)) return element('p', 'note', 'Choose one of its members in the tree.');
  if (info.kind !== 'scalar' && info.shape?.length) return arrayView(subject);
  return element('pre', '', formatValue(await store.get(keys, options), LONGEST_TEXT));
}

async function attributes({ store, keys, options }: Subject): Promise<HTMLElement> {
  const fields = Object.entries(await store.attrs(keys, options));
  const rows = fields.map(([name, value]) => [name, formatValue(value)]);
  if (rows.length === 0) return element('div');
  return element('section', 'attributes', element('h3', '', 'Attributes'), table(rows));
}

/** Fills `pane` with what is at `keys`. A part that fails shows its error, and the rest stays. */
export async function showDetail(
  pane: HTMLElement,
  store: Store,
  keys: Keys,
  signal: AbortSignal,
): Promise<void> {
  const title = element('h2', '', keys.map(formatKey).join(' / ') || '/');
  const warnings = element('div');
  const onWarning = ({ message }: Warning): void => {
    if ([...warnings.children].some((shown) => shown.textContent === message)) return;
    warnings.append(element('p', 'warning', message));
  };
  pane.replaceChildren(title, element('p', 'note', 'Reading…'));
  pane.ariaBusy = 'true';
  const parts = await store
    .info(keys, { signal })
    .then((info) => {
      const subject = { store, keys, info, options: { signal, onWarning } };
      const views = [preview(subject), attributes(subject)].map((view) => view.catch(errorBox));
      return Promise.all([facts(info), warnings, ...views]);
    })
    .catch((error: unknown) => [errorBox(error)]);
  if (signal.aborted) return;
  pane.replaceChildren(title, ...parts);
  pane.ariaBusy = 'false';
}
