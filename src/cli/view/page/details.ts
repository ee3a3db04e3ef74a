import type { ArrayLayout, Details, Message, Path } from '../protocol.ts';
import { type ArrayView, arrayView } from './array-view.ts';
import { ask } from './ask.ts';
import { element, errorBox } from './dom.ts';
import { latestOnly } from './tasks.ts';

export interface DetailsPane {
  /** Reads the value again, and keeps the user's settings. */
  refresh(): Promise<void>;
  close(): void;
}

function attributeTable({ attributes }: Details): HTMLElement[] {
  if (attributes.length === 0) return [];
  const rows = attributes.map(([name, value]) =>
    element('tr', '', element('th', '', name), element('td', '', value)),
  );
  return [element('h3', '', 'Attributes'), element('table', '', ...rows)];
}

/** A view lasts while only the lengths of its array change. */
function kindOf(layout: ArrayLayout): string {
  return JSON.stringify({ ...layout, shape: layout.shape.map((length) => length > 1) });
}

/** Fills `pane` with what is at a path. A part that fails shows its error, and the rest stays. */
export function detailsPane(pane: HTMLElement, path: Path): DetailsPane {
  const lifetime = new AbortController();
  const title = element('h2');
  const [facts, warnings] = [element('div', 'facts'), element('div')];
  const content = element('div', '', element('p', 'note', 'Reading…'));
  const attributes = element('section', 'attributes');
  let shown: { kind: string; view: ArrayView; lifetime: AbortController } | undefined;
  let shownJson = '';

  function warn(warning: string | undefined): void {
    if (!warning || [...warnings.children].some((box) => box.textContent === warning)) return;
    warnings.append(element('p', 'warning', warning));
  }

  function showHead({ answer, warning }: Message<Details>): void {
    warn(warning);
    if (!answer) return;
    title.textContent = answer.title;
    facts.replaceChildren(...answer.facts.map((fact) => element('span', '', fact)));
    // Text that has not changed stays, and with it what the user has selected in it.
    if (JSON.stringify(answer.attributes) === shownJson) return;
    shownJson = JSON.stringify(answer.attributes);
    attributes.replaceChildren(...attributeTable(answer));
  }

  function replaceContent(by: HTMLElement): void {
    shown?.lifetime.abort();
    shown = undefined;
    if (!content.firstChild?.isEqualNode(by)) content.replaceChildren(by);
  }

  async function showContent({ array, text, note = '' }: Details): Promise<void> {
    if (!array) {
      return replaceContent(
        text === undefined ? element('p', 'note', note) : element('pre', '', text),
      );
    }
    if (shown?.kind !== kindOf(array)) {
      const own = new AbortController();
      const view = arrayView({ path, signal: own.signal, warn }, array);
      shown?.lifetime.abort();
      shown = { kind: kindOf(array), view, lifetime: own };
      content.replaceChildren(view.element);
    }
    await shown.view.update(array);
  }

  const refresh = latestOnly(lifetime.signal, async (signal) => {
    try {
      await showContent(await ask('details', { path }, { signal, onMessage: showHead }));
    } catch (error) {
      if (!signal.aborted) replaceContent(errorBox(error));
    }
    if (!signal.aborted) pane.ariaBusy = 'false';
  });

  pane.ariaBusy = 'true';
  pane.replaceChildren(title, facts, warnings, content, attributes);
  void refresh();
  return {
    refresh,
    close(): void {
      lifetime.abort();
      shown?.lifetime.abort();
    },
  };
}
