import { type InspectOptions, inspect } from 'node:util';
import { printable } from '../common/text.ts';
import { hasColor, terminalWidth } from './terminal.ts';

const SHORT = 60;

/** A value as Node prints it, escaped: `inspect` lets some text through, such as an Error's. */
export function formatValue(value: unknown, options: InspectOptions = {}): string {
  const settings = { breakLength: Math.min(terminalWidth(), 100), ...options };
  const plain = inspect(value, settings);
  const escaped = plain.split('\n').map(printable).join('\n');
  // Once there are colours, ours cannot be told from a file's.
  const isColored = (options.colors ?? hasColor()) && escaped === plain;
  return isColored ? inspect(value, { ...settings, colors: true }) : escaped;
}

/** A value on one short line, escaped. */
export function briefly(value: unknown, width: number = SHORT): string {
  const options = { depth: 1, breakLength: Number.POSITIVE_INFINITY, compact: true };
  const line = inspect(value, { ...options, maxArrayLength: 8, maxStringLength: width });
  return printable(line.length > width ? `${line.slice(0, width - 1)}…` : line);
}
