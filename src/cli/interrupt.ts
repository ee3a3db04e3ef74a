import { clearStatus } from './terminal.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

let received: NodeJS.Signals | undefined;

/**
 * Turns Ctrl-C into an abort, so that a writer can remove its unfinished work. A second one ends
 * the process at once. Commands that only read have nothing to remove, and do not call this.
 */
export function abortOnInterrupt(): AbortSignal {
  const controller = new AbortController();
  const onSignal = (signal: NodeJS.Signals): void => {
    received = signal;
    for (const name of SIGNALS) process.off(name, onSignal);
    controller.abort();
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  return controller.signal;
}

/** Dies of the signal itself, which is how a shell knows to stop its script too. */
export function endIfInterrupted(): void {
  if (!received) return;
  clearStatus();
  process.kill(process.pid, received);
  process.exit(130);
}
