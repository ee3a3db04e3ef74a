import { open } from '../../index.ts';
import type { ReadFlags } from '../flags.ts';
import { readOptions } from '../settings.ts';
import { isTerminal, paint, print } from '../terminal.ts';
import { openBrowser } from '../view/open-browser.ts';
import { serveViewer } from '../view/server.ts';
import { ViewedFile } from '../view/viewed-file.ts';

interface ViewFlags extends ReadFlags {
  open: boolean;
  port?: number;
}

/** The server keeps the process running until it is interrupted. */
export async function view(file: string, flags: ViewFlags): Promise<void> {
  const options = readOptions(flags);
  const store = await open(file, options);
  const { address } = await serveViewer(new ViewedFile(store, file, options), flags.port ?? 0);
  print([address, ...(isTerminal() ? [paint('dim', 'Press Ctrl-C to stop.')] : [])]);
  if (flags.open) openBrowser(address);
}
