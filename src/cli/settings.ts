import { readFileSync } from 'node:fs';
import { HickleError, messageOf, type Warning } from '../common/errors.ts';
import type { JobOptions } from '../common/job.ts';
import { quote } from '../common/text.ts';
import type { DumpOptions, ReadOptions } from '../core/config/options.ts';
import { explain } from './explain.ts';
import type { LimitFlags, ReadFlags, WriteFlags } from './flags.ts';
import { complain } from './terminal.ts';

const MAX_WARNINGS = 20;

const warned = new Set<string>();

/** Prints each warning once. */
export function warn({ message }: Pick<Warning, 'message'>): void {
  if (warned.has(message) || warned.size > MAX_WARNINGS) return;
  warned.add(message);
  const isTooMany = warned.size > MAX_WARNINGS;
  complain(
    isTooMany ? 'There are more warnings, which are not shown.' : explain(message),
    'warning',
  );
}

export function misuse(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

function given<T extends object>(options: T): T {
  return Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  ) as T;
}

function headersOf(lines: readonly string[]): Headers {
  try {
    return new Headers(lines.map((line) => line.split(/:(.*)/s, 2) as [string, string]));
  } catch {
    // The text stays out of the message, as it may hold a token.
    throw misuse("Each --header must be a name and a value, such as 'Authorization: Bearer abc'.");
  }
}

function pluginOf(text: string): [name: string, bytes: Uint8Array] {
  const [name, path] = text.split(/=(.*)/s, 2);
  if (!name || !path) throw misuse('Each --plugin must be NAME=FILE, such as jpeg=libH5Zjpeg.so.');
  try {
    return [name, readFileSync(path)];
  } catch (error) {
    throw misuse(`Cannot read the plugin ${quote(path)}: ${messageOf(error)}`);
  }
}

export function jobOptions({ maxBytes, maxNodes, maxDepth }: LimitFlags): JobOptions {
  return { limits: given({ bytes: maxBytes, nodes: maxNodes, depth: maxDepth }), onWarning: warn };
}

export function readOptions(flags: ReadFlags): ReadOptions {
  const { path, raw, externalFolder, header, plugin } = flags;
  const headers = header && headersOf(header);
  const plugins = plugin && Object.fromEntries(plugin.map(pluginOf));
  const s3 = flags.anonymous ? { anonymous: true } : undefined;
  return given({ ...jobOptions(flags), path, raw, externalFolder, headers, s3, plugins });
}

type FilterOptions = Pick<DumpOptions, 'level' | 'shuffle' | 'fletcher32' | 'chunks'>;

/** All but `compression`, whose `none` means one thing to repack and another to import. */
export function writeOptions(
  flags: WriteFlags,
): FilterOptions & { mode: 'w' | 'x'; lockTimeout?: number } {
  const { force, level, shuffle, fletcher32, chunks } = flags;
  const lockTimeout = flags.lockTimeout === undefined ? undefined : flags.lockTimeout * 1000;
  return given({ mode: force ? 'w' : 'x', lockTimeout, level, shuffle, fletcher32, chunks });
}
