import { formatCount } from '../../numbers.ts';
import type { Member, Path } from '../protocol.ts';
import { ask } from './ask.ts';
import { button } from './controls.ts';
import { element, errorBox, setChildren } from './dom.ts';

const PAGE = 100;

type OnChoose = (path: Path) => void;

/** A row of the tree, with the rows below it. A group is read when it is opened. */
class Branch {
  readonly row = element('button', 'row');
  readonly list = element('ul');
  readonly element = element('li', '', this.row, this.list);
  /** By the JSON of each one's step. */
  children = new Map<string, Branch>();
  readonly #path: Path;
  readonly #onChoose: OnChoose;
  readonly #more = button('', () => void this.#showMore());
  readonly #moreItem = element('li', '', this.#more);
  #pages = 1;
  #loading: Promise<void> | undefined;

  constructor(path: Path, onChoose: OnChoose) {
    [this.#path, this.#onChoose] = [path, onChoose];
    this.#more.className = 'row note';
    this.list.hidden = true;
    this.row.onclick = (): void => {
      if (this.row.ariaCurrent === null) onChoose(path);
      else if (this.list.hidden) void this.open();
      else this.#setOpen(false);
    };
  }

  describe({ name, summary, hasMembers }: Omit<Member, 'step'>): void {
    if (this.row.textContent !== name + summary) {
      this.row.replaceChildren(element('bdi', 'name', name), element('span', 'summary', summary));
    }
    this.row.title = name;
    if (!hasMembers) this.list.hidden = true;
    this.row.ariaExpanded = hasMembers ? String(!this.list.hidden) : null;
  }

  async open(): Promise<void> {
    if (this.row.ariaExpanded === 'false') {
      this.#setOpen(true);
      this.#loading = this.refresh();
    }
    await this.#loading;
  }

  /** Reads the rows that are in sight again. */
  async refresh(): Promise<void> {
    if (this.list.hidden) return;
    try {
      const pages = await Promise.all(
        Array.from({ length: this.#pages }, (_, page) =>
          ask('members', { path: this.#path, interval: [page * PAGE, (page + 1) * PAGE] }),
        ),
      );
      const members = pages.flatMap((page) => page.members);
      this.#setMembers(members, pages[0].total - members.length);
    } catch (error) {
      this.list.replaceChildren(element('li', '', errorBox(error)));
    }
    await Promise.all([...this.children.values()].map((child) => child.refresh()));
  }

  #setMembers(members: readonly Member[], left: number): void {
    const children = new Map<string, Branch>();
    for (const member of members) {
      const id = JSON.stringify(member.step);
      const child =
        this.children.get(id) ?? new Branch([...this.#path, member.step], this.#onChoose);
      child.describe(member);
      children.set(id, child);
    }
    this.children = children;
    this.#more.textContent = `${formatCount(left)} more…`;
    const items = [...children.values()].map((child) => child.element);
    setChildren(this.list, left > 0 ? [...items, this.#moreItem] : items);
  }

  #showMore(): Promise<void> {
    this.#pages *= 2;
    return this.refresh();
  }

  #setOpen(isOpen: boolean): void {
    this.list.hidden = !isOpen;
    this.row.ariaExpanded = String(isOpen);
  }
}

export class Tree {
  readonly element = element('ul');
  readonly #root: Branch;
  #chosen: Path = [];

  constructor(onChoose: OnChoose) {
    this.#root = new Branch([], onChoose);
    this.#root.describe({ name: '/', summary: '', hasMembers: true });
    this.element.append(this.#root.element);
    this.element.onkeydown = (event): void => this.#moveFocus(event);
  }

  /** Opens the groups on the way to a value, and marks its row. */
  async reveal(path: Path): Promise<void> {
    this.#chosen = path;
    let branch: Branch | undefined = this.#root;
    for (const step of path) {
      await branch?.open();
      branch = branch?.children.get(JSON.stringify(step));
    }
    if (this.#chosen !== path) return;
    for (const row of this.element.querySelectorAll('[aria-current]')) row.ariaCurrent = null;
    if (branch) branch.row.ariaCurrent = 'true';
    branch?.row.scrollIntoView({ block: 'nearest' });
    await branch?.open();
  }

  refresh(): Promise<void> {
    return this.#root.refresh();
  }

  #moveFocus(event: KeyboardEvent): void {
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by) return;
    event.preventDefault();
    const rows = [...this.element.querySelectorAll('button')].filter((row) => row.offsetParent);
    rows[rows.indexOf(event.target as HTMLButtonElement) + by]?.focus();
  }
}
