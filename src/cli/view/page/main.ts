import type { Path } from '../protocol.ts';
import { ask } from './ask.ts';
import { type DetailsPane, detailsPane } from './details.ts';
import { Tree } from './tree.ts';

const POLL_MS = 500;
/** After redrawing a changed file, the page rests this many times as long as that took. */
const REST = 3;

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const [status, follow] = [byId('status'), byId('follow') as HTMLInputElement];
const tree = new Tree((path) => {
  location.hash = encodeURIComponent(JSON.stringify(path));
});
let pane: DetailsPane | undefined;

/** The chosen value is in the address, so that reloading and going back work. */
function chosenPath(): Path {
  try {
    const path: unknown = JSON.parse(decodeURIComponent(location.hash.slice(1)));
    return Array.isArray(path) ? path : [];
  } catch {
    return [];
  }
}

function showChosen(): void {
  const path = chosenPath();
  pane?.close();
  pane = detailsPane(byId('details'), path);
  void tree.reveal(path);
}

async function followFile(): Promise<never> {
  let shown: number | undefined;
  for (let changed = ''; ; ) {
    const started = performance.now();
    try {
      if (shown === undefined || (follow.checked && !document.hidden)) {
        const { name, version } = await ask('state', {});
        byId('file-name').textContent = name;
        document.title = `${name} – hickle view`;
        if (version !== (shown ?? 0)) {
          await Promise.all([tree.refresh(), pane?.refresh()]);
          changed = `Updated at ${new Date().toLocaleTimeString()}`;
        }
        shown = version;
        Object.assign(status, { textContent: changed, className: 'note' });
      }
    } catch (error) {
      Object.assign(status, { textContent: (error as Error).message, className: 'trouble' });
    }
    const rest = Math.max(POLL_MS, REST * (performance.now() - started));
    await new Promise((resolve) => setTimeout(resolve, rest));
  }
}

byId('tree').append(tree.element);
addEventListener('hashchange', showChosen);
showChosen();
void followFile();
