import { existsSync } from 'node:fs';
import { Command, Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { EXPORT_FORMATS, IMPORT_FORMATS } from '../exchange/options.ts';
import { addTextFlags, formatFlag } from './exchange-flags.ts';
import {
  addLimitFlags,
  addReadFlags,
  addRemoteFlags,
  addSourceFlags,
  addWriteFlags,
  amount,
  portNumber,
  wholeNumber,
} from './flags.ts';
import { complain, fitted } from './terminal.ts';

const FILE = 'a path, or an http(s):// or s3:// URL';
const LOCATION = 'keys joined by slashes, such as model/layers/0';
const JSON_FLAG = ['--json', 'print JSON'] as const;

function layoutFlag(): Option {
  const help = 'plain writes ordinary HDF5, for readers without hickle';
  return new Option('--layout <name>', help).choices(['hickle', 'plain']);
}

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  hickle ${line}`).join('\n')}`;
}

// Each action loads its own code, so that --help and --version do not wait for the library.
function addReports(program: Command): void {
  const tree = program
    .command('tree')
    .description('list keys with type, shape, size and compression')
    .argument('<file>', FILE)
    .argument('[location]', LOCATION)
    .option('-d, --depth <levels>', 'how many levels to list', wholeNumber)
    .option('-a, --attrs', 'also list attributes')
    .option(...JSON_FLAG)
    .addHelpText(
      'after',
      examples('tree run.h5', 'tree weather.nc --attrs', 'tree s3://bucket/run.h5 model --depth 1'),
    )
    .action(async (file, location, flags) =>
      (await import('./commands/tree.ts')).tree(file, location, flags),
    );
  const show = program
    .command('show')
    .description('print a value, with attributes and statistics')
    .argument('<file>', FILE)
    .argument('[location]', LOCATION)
    .option('-s, --slice <selection>', 'part of an array, as in NumPy: 0,10:20,::2')
    .option('-a, --all', 'print every element, however many')
    .option('--no-stats', 'read only the elements that are printed')
    .option(...JSON_FLAG)
    .addHelpText(
      'after',
      examples('show run.h5 loss', "show weather.nc temperature --slice '0, :, -10:' --json"),
    )
    .action(async (file, location, flags) =>
      (await import('./commands/show.ts')).show(file, location, flags),
    );
  const diff = program
    .command('diff')
    .description('list the places where two files differ')
    .argument('<a>', FILE)
    .argument('<b>', FILE)
    .option('-t, --tolerance <number>', 'numbers this close are equal', amount)
    .option('-r, --relative <number>', 'so are those within this fraction of the larger', amount)
    .option('--at <location>', 'compare only this part')
    .option(...JSON_FLAG)
    .addHelpText('after', '\nExit status: 0 the same, 1 different, 2 trouble.')
    .addHelpText('after', examples('diff a.h5 b.h5', 'diff a.h5 b.h5 --at model --tolerance 1e-6'))
    .action(async (a, b, flags) => (await import('./commands/diff.ts')).diff(a, b, flags));
  const verify = program
    .command('verify')
    .description('read everything and check every checksum')
    .argument('<file>', FILE)
    .option(...JSON_FLAG)
    .addHelpText('after', '\nExit status: 0 sound, 1 damaged or not wholly readable, 2 trouble.')
    .addHelpText('after', examples('verify run.h5', 'verify https://example.org/run.h5 --json'))
    .action(async (file, flags) => (await import('./commands/verify.ts')).verify(file, flags));
  for (const command of [tree, show, diff]) addReadFlags(command);
  addSourceFlags(verify);
}

function addConversions(program: Command): void {
  const repack = program
    .command('repack')
    .description('change compression, reclaim space or update an old file')
    .argument('<in>', FILE)
    .argument('<out>', 'a path or an s3:// URL; with --force it may be <in>')
    .addHelpText(
      'after',
      examples('repack old.hkl new.h5', 'repack run.h5 run.h5 --force -c gzip --level 9'),
    )
    .action(async (source, target, flags) =>
      (await import('./commands/repack.ts')).repack(source, target, flags),
    );
  addSourceFlags(addWriteFlags(repack).addOption(layoutFlag()));

  const exporter = program
    .command('export')
    .description('write a value in a format that needs no HDF5')
    .argument('<file>', FILE)
    .argument('<out>', 'a folder (out/), or a file such as .zip, .npz, .json, .csv or .parquet')
    .option('--at <location>', 'export only this part')
    .option('-s, --slice <selection>', 'part of an array or table, as in NumPy: 0,10:20,::2')
    .addOption(formatFlag(EXPORT_FORMATS, 'the ending of <out>'))
    .option('-f, --force', 'replace the output if it exists')
    .addHelpText(
      'after',
      examples('export run.h5 run/', 'export run.h5 loss.csv --at loss --slice=-100:'),
    )
    .action(async (file, target, flags) =>
      (await import('./commands/export.ts')).exportFile(file, target, flags),
    );
  addReadFlags(exporter);

  const append = new Option('--append', 'add an entry at --path to the file');
  const importer = program
    .command('import')
    .description('make a hickle file from another format')
    .argument('<in>', 'a path or URL: CSV, JSON, NumPy, Parquet, a pickle, an export and more')
    .argument('<file>', 'a path or an s3:// URL')
    .option('--path <group>', 'the HDF5 group of the entry')
    .addOption(formatFlag(IMPORT_FORMATS, 'the content or ending of <in>'))
    .addOption(append.conflicts('force'))
    .addHelpText(
      'after',
      examples(
        'import data.csv data.h5 -c gzip',
        'import run/ run.h5',
        'import seven.npz log.h5 --append --path epoch-7',
      ),
    )
    .action(async (source, file, flags) =>
      (await import('./commands/import.ts')).importFile(source, file, flags),
    );
  addWriteFlags(importer)
    .addOption(layoutFlag())
    .option(
      '--scaleoffset <digits>',
      'lossy: decimal digits, or integer bits, to keep',
      wholeNumber,
    )
    .option('--pack', 'store lists of records or strings by column');
  addLimitFlags(addRemoteFlags(addTextFlags(importer)));
}

function addView(program: Command): void {
  const view = program
    .command('view')
    .description('browse and plot a file in a web browser')
    .argument('<file>', FILE)
    .option('--no-open', 'only print the address')
    .option('--port <number>', 'listen on this port (default: any free one)', portNumber)
    .addHelpText('after', '\nOnly this machine can connect. Ctrl-C stops the viewer.')
    .addHelpText('after', examples('view run.h5', 'view s3://bucket/era5.nc --no-open --port 8123'))
    .action(async (file, flags) => (await import('./commands/view.ts')).view(file, flags));
  addReadFlags(view);
}

function addRepl(program: Command): void {
  const repl = program
    .command('repl')
    .description("start a Node REPL with the file's value at hand")
    .argument('[file]', FILE)
    .option('--lazy', 'only open the file as `store`, without loading `value`')
    .option('--loaders', "run the loaders that this project's packages declare")
    .addHelpText(
      'after',
      '\nIn the REPL, .dump FILE saves all variables and .restore FILE brings them back.',
    )
    .addHelpText('after', examples('repl run.h5', 'repl huge.h5 --lazy'))
    .action(async (file, flags) => (await import('./commands/repl.ts')).repl(file, flags));
  addReadFlags(repl);
}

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
