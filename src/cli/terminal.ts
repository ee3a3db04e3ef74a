import { printable } from '../common/text.ts';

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
  return (stream.isTTY && stream.columns) || 100;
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
  if (lines.length > 0) process.stdout.write(`${[lines].flat().join('\n')}\n`);
}

/** Writes one escaped line to standard error. */
export function complain(message: string, kind: 'error' | 'warning' = 'error'): void {
  clearStatus();
  const label = paint(kind === 'error' ? 'red' : 'yellow', `${kind}:`, process.stderr);
  process.stderr.write(`hickle: ${label} ${printable(message)}\n`);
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
