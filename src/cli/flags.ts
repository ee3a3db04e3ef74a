import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Compression } from '../hdf5/node.ts';
import { COMPRESSIONS } from '../hdf5/node.ts';

export interface LimitFlags {
  maxBytes?: number;
  maxNodes?: number;
  maxDepth?: number;
}

export interface ReadFlags extends LimitFlags {
  path?: string;
  raw?: boolean;
  externalFolder?: string;
  header?: string[];
  anonymous?: boolean;
  plugin?: string[];
}

export interface ReportFlags extends ReadFlags {
  json?: boolean;
}

export interface WriteFlags {
  force?: boolean;
  lockTimeout?: number;
  compression?: Compression | 'none';
  level?: number;
  shuffle?: boolean;
  fletcher32?: boolean;
  chunks?: number[] | true;
}

export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a whole number of zero or more.');
}

export function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('It must be a port from 0 to 65535.');
}

export function amount(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError('It must be a number of zero or more, such as 0.5 or 1e-6.');
}

function byteCount(text: string): number {
  const [, digits, unit] = /^(\d+(?:\.\d+)?) ?([kmgt]?)(?:i?b)?$/i.exec(text) ?? [];
  if (!digits) throw new InvalidArgumentError('It must be a size, such as 500M or 16G.');
  return Math.floor(Number(digits) * 1024 ** ['', 'k', 'm', 'g', 't'].indexOf(unit.toLowerCase()));
}

function chunkShape(text: string): number[] | true {
  if (text === 'auto') return true;
  if (/^[1-9]\d*( *[,x] *[1-9]\d*)*$/.test(text)) return text.split(/[,x]/).map(Number);
  throw new InvalidArgumentError('It must be auto, or a length for each axis, such as 64,64.');
}

export function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function addLimitFlags(command: Command): Command {
  return command
    .optionsGroup('Limits:')
    .option('--max-bytes <size>', 'decoded data to hold at once (default: 8G)', byteCount)
    .option('--max-nodes <count>', 'groups and datasets (default: 20000000)', wholeNumber)
    .option('--max-depth <levels>', 'levels of nesting (default: 1000)', wholeNumber);
}

export function addRemoteFlags(command: Command): Command {
  return command
    .optionsGroup('Reading:')
    .option('--header <name: value>', 'send this with HTTP requests (repeatable)', collect)
    .option('--anonymous', 'read a public S3 bucket without credentials');
}

/** How to reach a file and the bytes in it. */
export function addSourceFlags(command: Command): Command {
  addRemoteFlags(command)
    .option('--external-folder <dir>', 'let the file link to other files in this folder')
    .option('--plugin <name=file>', 'use this h5wasm filter plugin (repeatable)', collect);
  return addLimitFlags(command);
}

export function addReadFlags(command: Command): Command {
  command
    .optionsGroup('Reading:')
    .option('--path <group>', 'start at this HDF5 group')
    .option('--raw', 'do not decode MATLAB, pandas, netCDF or AnnData');
  return addSourceFlags(command);
}

export function addWriteFlags(command: Command): Command {
  const compression = new Option('-c, --compression <name>', 'the compressor for arrays');
  return command
    .option('-f, --force', 'replace the output if it exists')
    .option('--lock-timeout <seconds>', 'wait for another writer (default: 60)', amount)
    .optionsGroup('Storage:')
    .addOption(compression.choices([...COMPRESSIONS, 'none']))
    .option('--level <number>', "the compressor's effort", wholeNumber)
    .option('--shuffle', 'group bytes before compressing (on with gzip and lzf)')
    .option('--no-shuffle', 'do not shuffle')
    .option('--fletcher32', 'add a checksum to each chunk')
    .option('--no-fletcher32', 'add no checksums')
    .option('--chunks <shape>', 'the chunk shape, such as 64,64, or auto', chunkShape);
}
