import { type Command, Option } from 'commander';
import type { TextOptions } from '../exchange/options.ts';
import { collect, wholeNumber } from './flags.ts';

export interface TextFlags extends Omit<TextOptions, 'textColumns'> {
  textColumn?: string[];
}

export function formatFlag(formats: readonly string[], byDefault: string): Option {
  return new Option('--format <name>', `in place of what ${byDefault} says`).choices(formats);
}

/** A tab is hard to type in a shell. */
function delimiter(text: string): string {
  return text === '\\t' || text === 'tab' ? '\t' : text;
}

export function addTextFlags(command: Command): Command {
  const decimal = new Option('--decimal <mark>', 'the decimal mark');
  const dateOrder = new Option('--date-order <order>', 'how to read 01/02/2024');
  return command
    .optionsGroup('CSV (default: found from the file):')
    .option('--encoding <name>', 'such as windows-1251; for JSON too')
    .option('--delimiter <text>', "what stands between cells, such as ';' or tab", delimiter)
    .addOption(decimal.choices(['.', ',']))
    .addOption(dateOrder.choices(['dmy', 'mdy']))
    .option('--header-line <number>', 'the line with the names; 0 for none', wholeNumber)
    .option('--missing <text>', 'a cell that means "missing" (repeatable)', collect)
    .option('--text-column <name>', 'keep this column as text (repeatable)', collect);
}
