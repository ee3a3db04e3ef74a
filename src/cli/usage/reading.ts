import type { Command } from 'commander';
import { addReadFlags, addSourceFlags, amount, portNumber, wholeNumber } from '../flags.ts';
import { examples, FILE, JSON_FLAG, LOCATION } from './help.ts';

export function addReports(program: Command): void {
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
      (await import('../commands/tree.ts')).tree(file, location, flags),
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
      (await import('../commands/show.ts')).show(file, location, flags),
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
    .action(async (a, b, flags) => (await import('../commands/diff.ts')).diff(a, b, flags));
  const verify = program
    .command('verify')
    .description('read everything and check every checksum')
    .argument('<file>', FILE)
    .option(...JSON_FLAG)
    .addHelpText('after', '\nExit status: 0 sound, 1 damaged or not wholly readable, 2 trouble.')
    .addHelpText('after', examples('verify run.h5', 'verify https://example.org/run.h5 --json'))
    .action(async (file, flags) => (await import('../commands/verify.ts')).verify(file, flags));
  for (const command of [tree, show, diff]) addReadFlags(command);
  addSourceFlags(verify);
}

export function addView(program: Command): void {
  const view = program
    .command('view')
    .description('browse and plot a file in a web browser')
    .argument('<file>', FILE)
    .option('--no-open', 'only print the address')
    .option('--port <number>', 'listen on this port (default: any free one)', portNumber)
    .addHelpText('after', '\nOnly this machine can connect. Ctrl-C stops the viewer.')
    .addHelpText('after', examples('view run.h5', 'view s3://bucket/era5.nc --no-open --port 8123'))
    .action(async (file, flags) => (await import('../commands/view.ts')).view(file, flags));
  addReadFlags(view);
}

export function addRepl(program: Command): void {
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
    .action(async (file, flags) => (await import('../commands/repl.ts')).repl(file, flags));
  addReadFlags(repl);
}
