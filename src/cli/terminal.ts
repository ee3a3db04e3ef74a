import { printable } from '../common/text.ts';

import { wrap } from './wrap.ts';

const STYLES = { bold: '1', dim: '2', red: '31', green: '32', yellow: '33', cyan: '36' } as const;

export type Style = keyof typeof STYLES;

let hasStatus = false;

export function isTerminal(stream: NodeJS.WriteStream = process.stdout): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb';
}

export function hasColor(stream: NodeJS.WriteStream = process.stdout): boolean {
  return isTerminal(stream) && !process.env.NO_COLOR;
}

export function terminalWidth(stream: NodeJS.WriteStream = process.stdout): number {
  return (stream.isTTY && stream.columns) || Number(process.env.COLUMNS) || 100;
}

/** A terminal would break a long line in the middle of a word. A pipe gets each line whole. */
export function fitted(text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return stream.isTTY ? wrap(text.split('\n'), terminalWidth(stream)).join('\n') : text;
}

export function paint(style: Style, text: string, stream?: NodeJS.WriteStream): string {
  return hasColor(stream) ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** Shows a line on standard error that the next output replaces. */
export function setStatus(text: string): void {
  hasStatus = true;
  process.stderr.write(`\r${text}\x1b[K`);
}

export function clearStatus(): void {
  if (hasStatus) process.stderr.write('\r\x1b[K');
  hasStatus = false;
}

/** Writes lines to standard output. The caller has escaped whatever came from a file. */
export function print(lines: string | readonly string[]): void {
  clearStatus();
  if (lines.length > 0) process.stdout.write(`${fitted([lines].flat().join('\n'))}\n`);
}

/** Writes one line of JSON, which is never wrapped. */
export function printJson(json: string): void {
  clearStatus();
  process.stdout.write(`${json}\n`);
}

/** Writes an escaped message to standard error. */
export function complain(message: string, kind: 'error' | 'warning' = 'error'): void {
  clearStatus();
  const label = paint(kind === 'error' ? 'red' : 'yellow', `${kind}:`, process.stderr);
  process.stderr.write(`${fitted(`hickle: ${label} ${printable(message)}`, process.stderr)}\n`);
}

/** A reader that has seen enough, such as `head`, is no fault. A full disk is one. */
export function watchOutput(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit();
    complain(`Cannot write the output: ${error.message}`);
    process.exit(2);
  });
  process.stderr.on('error', () => {});
}
