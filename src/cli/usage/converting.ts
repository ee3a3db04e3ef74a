import { type Command, Option } from 'commander';
import { EXPORT_FORMATS, IMPORT_FORMATS } from '../../exchange/options.ts';
import { addTextFlags, formatFlag } from '../exchange-flags.ts';
import {
  addLimitFlags,
  addReadFlags,
  addRemoteFlags,
  addSourceFlags,
  addWriteFlags,
  wholeNumber,
} from '../flags.ts';
import { examples, FILE } from './help.ts';

function layoutFlag(): Option {
  const help = 'plain writes ordinary HDF5, for readers without hickle';
  return new Option('--layout <name>', help).choices(['hickle', 'plain']);
}

export function addConversions(program: Command): void {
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
      (await import('../commands/repack.ts')).repack(source, target, flags),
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
      (await import('../commands/export.ts')).exportFile(file, target, flags),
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
      (await import('../commands/import.ts')).importFile(source, file, flags),
    );
  addWriteFlags(importer)
    .addOption(layoutFlag())
    .option(
      '--scaleoffset <digits>',
      'lossy: decimal digits, or integer bits, to keep',
      wholeNumber,
    )
    .option('--pack', 'store many small values compactly (on for tables)')
    .option('--no-pack', 'give each value an HDF5 object of its own');
  addLimitFlags(addRemoteFlags(addTextFlags(importer)));
}
