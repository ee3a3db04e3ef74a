import type { Info, Store } from 'hickle-ts/browser';
import { element, errorBox } from './dom.ts';
import { count, formatKey, summarise } from './format.ts';

const PAGE = 100;

/** The keys from the root to a node. */
export type Keys = readonly unknown[];

interface Tree {
  readonly store: Store;
  select(row: HTMLElement, keys: Keys): void;
}

/** A list of numbers is plotted, not opened. */
export function hasChildren({ kind, dtype, length }: Info): boolean {
  return (kind === 'group' || (kind === 'list' && !dtype)) && length !== 0;
}

async function addPage(tree: Tree, list: HTMLElement, parent: Keys, keys: Keys): Promise<void> {
  const page = keys.slice(0, PAGE).map((key) => node(tree, [...parent, key], formatKey(key)));
  list.append(...(await Promise.all(page)));
  if (keys.length <= PAGE) return;
  const more = element('button', 'row note', `${count(keys.length - PAGE)} more…`);
  const item = list.appendChild(element('li', '', more));
  more.onclick = (): Promise<void> => {
    item.remove();
    return addPage(tree, list, parent, keys.slice(PAGE));
  };
}

async function fill(tree: Tree, list: HTMLElement, keys: Keys): Promise<void> {
  try {
    await addPage(tree, list, keys, await tree.store.keys(keys));
  } catch (error) {
    list.append(element('li', '', errorBox(error)));
  }
}

async function node(tree: Tree, keys: Keys, name: string): Promise<HTMLElement> {
  // A node that cannot be read keeps its row. Choosing it shows why.
  const info = await tree.store.info(keys).catch(() => undefined);
  const summary = element('span', 'summary', info ? summarise(info) : 'unreadable');
  const row = element('button', 'row', element('bdi', 'name', name), summary);
  const item = element('li', '', row);
  let list: HTMLElement | undefined;
  row.title = name;
  if (info && hasChildren(info)) row.ariaExpanded = 'false';
  row.onclick = (): void => {
    const wasChosen = row.ariaCurrent !== null;
    tree.select(row, keys);
    if (row.ariaExpanded === null) return;
    if (list) list.hidden = wasChosen && !list.hidden;
    else {
      list = item.appendChild(element('ul'));
      void fill(tree, list, keys);
    }
    row.ariaExpanded = String(!list.hidden);
  };
  return item;
}

/** The tree of a file. A group is read when it is first opened. */
export async function treeView(
  store: Store,
  name: string,
  onSelect: (keys: Keys) => void,
): Promise<HTMLElement> {
  let chosen: HTMLElement | undefined;
  const select = (row: HTMLElement, keys: Keys): void => {
    if (chosen) chosen.ariaCurrent = null;
    chosen = row;
    row.ariaCurrent = 'true';
    onSelect(keys);
  };
  return element('ul', '', await node({ store, select }, [], name));
}
