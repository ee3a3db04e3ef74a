import { existsSync } from 'node:fs';
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { complain, fitted } from './terminal.ts';
import { addConversions } from './usage/converting.ts';
import { examples } from './usage/help.ts';
import { addRepl, addReports, addView } from './usage/reading.ts';

// Each action loads its own code, so that --help and --version do not wait for the library.
function createProgram(): Command {
  const program = new Command('hickle')
    .usage('<command> [options]\n       hickle <file>  (the same as hickle tree <file>)')
    .description('Look inside, compare and convert .h5, .hkl, .mat and .nc files.')
    .version(manifest.version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print help')
    .helpCommand('help [command]', 'print the options and examples of a command')
    .exitOverride()
    .configureOutput({
      writeOut: (text) => process.stdout.write(fitted(text)),
      writeErr: (text) => process.stderr.write(fitted(text, process.stderr)),
      outputError: (text) =>
        complain(
          text
            .replace(/^error: /, '')
            .trim()
            .replace('\n(', ' ('),
        ),
    })
    .addHelpText(
      'after',
      examples(
        'run.h5',
        'view run.h5',
        'show run.h5 model/weights',
        'export run.h5 run.npz',
        'help diff',
      ),
    );
  addReports(program);
  addView(program);
  addConversions(program);
  addRepl(program);
  return program;
}

/** A bare word that names no file is more likely a mistyped command, and is reported as one. */
function isFileName(word: string): boolean {
  return !word.startsWith('-') && (/[./\\]/.test(word) || existsSync(word));
}

/** Runs the command that the arguments name. A file without a command means `tree`. */
export async function runProgram(args: readonly string[]): Promise<void> {
  const program = createProgram();
  const commands = ['help', ...program.commands.map((command) => command.name())];
  const [first] = args;
  const meansTree = first?.startsWith('-')
    ? args.some(isFileName) && !args.some((word) => commands.includes(word))
    : first !== undefined && !commands.includes(first) && isFileName(first);
  await program.parseAsync(meansTree ? ['tree', ...args] : args, { from: 'user' });
}
