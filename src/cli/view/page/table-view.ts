import { formatCount } from '../../numbers.ts';
import type { Cells, Interval } from '../protocol.ts';
import { ask } from './ask.ts';
import { numberInput } from './controls.ts';
import { element, errorBox } from './dom.ts';
import { latestOnly } from './tasks.ts';
import type { View, ViewContext } from './view.ts';

/** In pixels. The height is also that of a row in the style sheet. */
const [ROW_HEIGHT, LEAST_COLUMN_WIDTH] = [26, 56];
/** Browsers cannot scroll much further, so past this a pixel stands for more than its share. */
const LONGEST_SCROLL = 8e6;
const COLUMN_SCROLL = 100;

/** The position of a scroll bar that stands for the first of many rows or columns. */
class Scroll {
  first = 0;
  last = 0;
  readonly #pixels: number;

  constructor(pixelsPerItem: number) {
    this.#pixels = pixelsPerItem;
  }

  get extent(): number {
    return Math.min(this.last * this.#pixels, LONGEST_SCROLL);
  }

  get offset(): number {
    return this.last && (this.first / this.last) * this.extent;
  }

  /** A move of under a pixel is only the browser's rounding of an offset that was set. */
  scrolledTo(offset: number): boolean {
    if (Math.abs(offset - this.offset) < 1.01 || this.extent === 0) return false;
    const before = this.first;
    this.first = Math.min(Math.max(Math.round((offset / this.extent) * this.last), 0), this.last);
    return this.first !== before;
  }
}

function tableOf({ corner, headings, rows }: Cells): HTMLTableElement {
  const cell = (tag: 'th' | 'td', text: string): HTMLElement =>
    Object.assign(element(tag, '', text), text.length > 30 && { title: text });
  const head = element('tr', '', ...[corner, ...headings].map((text) => cell('th', text)));
  const body = rows.map((row) =>
    element('tr', '', ...row.map((text, at) => cell(at === 0 ? 'th' : 'td', text))),
  );
  return element('table', 'grid', element('thead', '', head), element('tbody', '', ...body));
}

/** The elements as text. Only the cells in sight are read, so that any size can be scrolled. */
export function tableView({ path, signal, warn, picker, layout }: ViewContext): View {
  const [down, across] = [new Scroll(ROW_HEIGHT), new Scroll(COLUMN_SCROLL)];
  const [window, spacer] = [element('div', 'window'), element('div', 'spacer')];
  const scroller = Object.assign(element('div', 'scroller', window, spacer), { tabIndex: 0 });
  const caption = element('p', 'note');
  let length = 0;

  function placeScrollBars(): void {
    spacer.style.height = `${down.extent}px`;
    spacer.style.width = `calc(100% + ${across.extent}px)`;
    scroller.scrollTo(across.offset, down.offset);
  }

  /** How many of the table's columns fit beside its labels. */
  function columnsInSight(table: HTMLTableElement): number {
    const edge = window.getBoundingClientRect().right + 1;
    const fitting = [...table.rows[0].cells].filter(
      (cell) => cell.getBoundingClientRect().right <= edge,
    );
    return Math.max(fitting.length - 1, 1);
  }

  async function draw(signal: AbortSignal): Promise<void> {
    const [rowAxis, columnAxis] = picker.shown;
    // Room for the headings and a scroll bar, besides the rows.
    scroller.style.maxHeight = `${(layout().shape[rowAxis] + 2) * ROW_HEIGHT}px`;
    const height = Math.max(Math.floor(scroller.clientHeight / ROW_HEIGHT) - 1, 1);
    const width = Math.ceil(scroller.clientWidth / LEAST_COLUMN_WIDTH);
    // At the end of a growing log, the table stays at its end.
    const wasAtEnd = down.first > 0 && down.first === down.last;
    const isResized =
      length !== layout().shape[rowAxis] || down.last !== Math.max(length - height, 0);
    length = layout().shape[rowAxis];
    down.last = Math.max(length - height, 0);
    down.first = wasAtEnd ? down.last : Math.min(down.first, down.last);
    if (isResized) placeScrollBars();
    const rows: Interval = [down.first, Math.min(down.first + height, length)];
    const columns: Interval = [across.first, across.first + width];
    const query = { path, index: picker.index, rowAxis, columnAxis, rows, columns };
    const cells = await ask('cells', query, { signal, onMessage: ({ warning }) => warn(warning) });
    const table = tableOf(cells);
    window.replaceChildren(table);
    picker.setLabels(cells.indexLabels);
    const inSight = columnsInSight(table);
    // Columns differ in width, so the bar goes on until the last one is seen.
    const needed = Math.max(cells.columnCount - inSight, 0);
    if (needed > across.last) {
      across.last = needed;
      placeScrollBars();
    }
    const extent = (from: number, to: number, of: number): string =>
      `${formatCount(from)} to ${formatCount(to - 1)} of ${formatCount(of)}`;
    const parts = [`rows ${extent(...rows, length)}`];
    if (needed > 0)
      parts.push(`columns ${extent(columns[0], columns[0] + inSight, cells.columnCount)}`);
    caption.textContent = parts.join(' · ');
  }

  const update = latestOnly(signal, (own) =>
    draw(own).catch((error: unknown) => {
      if (!own.aborted) window.replaceChildren(errorBox(error));
    }),
  );
  scroller.onscroll = (): void => {
    const moved = [down.scrolledTo(scroller.scrollTop), across.scrolledTo(scroller.scrollLeft)];
    if (moved.includes(true)) void update();
  };
  addEventListener('resize', () => void update(), { signal });

  function goTo(label: string, scroll: Scroll): HTMLElement {
    const input = numberInput(label, () => {
      if (input.value === '' || !input.validity.valid) return;
      scroll.first = Math.min(input.valueAsNumber, scroll.last);
      placeScrollBars();
      void update();
    });
    input.min = '0';
    return element('label', '', element('span', 'note', label), input);
  }

  const controls = [goTo('Go to row', down), goTo('column', across)];
  return {
    controls: controls.slice(0, picker.shown.length),
    element: element('div', '', scroller, caption),
    update,
    reset(): void {
      for (const scroll of [down, across]) Object.assign(scroll, { first: 0, last: 0 });
      placeScrollBars();
    },
  };
}
