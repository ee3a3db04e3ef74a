import { spawn } from 'node:child_process';
import { warn } from '../settings.ts';

function opener(): string[] {
  if (process.env.BROWSER) return [process.env.BROWSER];
  if (process.platform === 'darwin') return ['open'];
  return process.platform === 'win32' ? ['rundll32', 'url.dll,FileProtocolHandler'] : ['xdg-open'];
}

/** Shows an address in the user's browser. No shell is involved. */
export function openBrowser(address: string): void {
  const [command, ...flags] = opener();
  const giveUp = (): void => warn({ message: 'No browser could be started. Open the address.' });
  spawn(command, [...flags, address], { stdio: 'ignore', detached: true })
    .on('error', giveUp)
    .on('exit', (status) => status && giveUp())
    .unref();
}
