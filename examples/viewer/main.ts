import { open, type Store } from 'hickle-ts/browser';
import { showDetail } from './detail.ts';
import { element, errorBox, latestOnly } from './dom.ts';
import { formatBytes } from './format.ts';
import { plugins } from './plugins.ts';
import { sampleFile } from './sample.ts';
import { treeView } from './tree.ts';

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const [tree, detail, picker] = [byId('tree'), byId('detail'), byId('file') as HTMLInputElement];
const nextFile = latestOnly();

async function show(source: File | Promise<File>): Promise<void> {
  const signal = nextFile();
  const nextDetail = latestOnly(signal);
  tree.replaceChildren();
  detail.replaceChildren(element('p', 'note', 'Opening…'));
  try {
    const file = await source;
    signal.throwIfAborted();
    byId('file-name').textContent = `${file.name} · ${formatBytes(file.size)}`;
    const store: Store = await open(file, { plugins, signal });
    if (signal.aborted) return await store.close();
    signal.addEventListener('abort', () => void store.close());
    const view = await treeView(store, file.name, (keys) => {
      void showDetail(detail, store, keys, nextDetail());
    });
    signal.throwIfAborted();
    tree.replaceChildren(view);
    view.querySelector('button')?.click();
  } catch (error) {
    if (signal.aborted) return;
    detail.replaceChildren(element('h2', '', 'This file cannot be opened'), errorBox(error));
  }
}

byId('sample').onclick = (): Promise<void> => show(sampleFile());
byId('pick').onclick = (): void => picker.click();
picker.onchange = (): void => {
  if (picker.files?.[0]) void show(picker.files[0]);
  // Or choosing the same file again would do nothing.
  picker.value = '';
};
document.ondragover = (event: DragEvent): void => {
  event.preventDefault();
  document.body.classList.add('dragging');
};
document.ondragleave = (): void => document.body.classList.remove('dragging');
document.ondrop = (event: DragEvent): void => {
  event.preventDefault();
  document.body.classList.remove('dragging');
  if (event.dataTransfer?.files[0]) void show(event.dataTransfer.files[0]);
};
