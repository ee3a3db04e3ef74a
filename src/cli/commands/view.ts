import type { ReadFlags } from '../flags.ts';
import { readOptions } from '../settings.ts';
import { isTerminal, paint, print } from '../terminal.ts';
import { openBrowser } from '../view/open-browser.ts';
import { serveViewer } from '../view/server.ts';
import { openViewedFile } from '../view/viewed-file.ts';

interface ViewFlags extends ReadFlags {
  open: boolean;
  port?: number;
}

/** The server keeps the process running until it is interrupted. */
export async function view(file: string, flags: ViewFlags): Promise<void> {
  const viewed = await openViewedFile(file, readOptions(flags));
  const { address } = await serveViewer(viewed, flags.port ?? 0);
  print([address, ...(isTerminal() ? [paint('dim', 'Press Ctrl-C to stop.')] : [])]);
  if (flags.open) openBrowser(address);
}
