import { Job } from './common/job.ts';
import type { WritableStore } from './core/commit/writable-store.ts';
import { checkOptions, DUMP_RULES } from './core/config/check-options.ts';
import type { DumpOptions, DumpsOptions, LoadOptions, OpenOptions } from './core/config/options.ts';
import { loadersFor } from './core/config/runtime.ts';
import { snapshotOf } from './core/dump/value-snapshot.ts';
import type { RepackOptions } from './core/repack/repack.ts';
import type { Loaded, Schema } from './core/schema/check.ts';
import { loadFile } from './core/store/load-file.ts';
import { openStore } from './core/store/open.ts';
import type { Store } from './core/store/store.ts';
import { writeBytes, writeValue } from './core/write/write-file.ts';
import type { ExportOptions, ImportOptions } from './exchange/options.ts';
import { appendValue, openWritable } from './node/commit.ts';
import { checkOverwrite, noteSource } from './node/loaded-files.ts';
import { watchedSink } from './node/other-writers.ts';
import { pinOptions } from './node/pin-options.ts';
import {
  type DumpedVariables,
  type DumpVariablesOptions,
  type LoadedVariables,
  readVariables,
  writeVariables,
} from './node/variables.ts';
import { nodeRuntime } from './node-wiring.ts';
import { pinPath } from './storage/node/location.ts';
import { type NodeInput, type NodeOutput, openSink } from './storage/node/resolve.ts';

export type { Transaction } from './core/commit/transaction.ts';
export type { WritableStore } from './core/commit/writable-store.ts';
export type { RepackOptions } from './core/repack/repack.ts';
export type {
  ExportOptions,
  ImportOptions,
} from './exchange/options.ts';
export { type DiscoveredLoader, discoverLoaders } from './node/discover.ts';
export type { DumpedVariables, LoadedVariables } from './node/variables.ts';
export * from './shared-api.ts';

/**
 * Saves a value to an HDF5 file: a path, file URL, FileHandle, WritableStream or `s3://` URL.
 * If its arrays total over 4 MiB, leave them unchanged until the promise settles, or pass `snapshot`.
 */
export async function dump(
  value: unknown,
  target: NodeOutput,
  options: DumpOptions = {},
): Promise<void> {
  checkOptions(options, DUMP_RULES, 'dump');
  const job = new Job(options);
  const { mode = 'w' } = options;
  const [output, pinned] = [pinPath(target), pinOptions(options)];
  if (mode === 'a') return appendValue(value, output, pinned, job);
  await writeValue(
    nodeRuntime,
    value,
    async () => {
      await checkOverwrite(value, output, pinned, job);
      return openSink(output, { ...pinned, mode }, job);
    },
    pinned,
    job,
  );
}

/** Returns the bytes of an HDF5 file that holds the value. `load` reads them. */
export function dumps(
  value: unknown,
  options: DumpsOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return writeBytes(nodeRuntime, value, pinOptions(options));
}

/**
 * Loads a hickle file as its value, or any other HDF5 file as a tree of objects and NDArrays.
 * Nothing checks that it is a `T`; a schema does.
 */
export function load<T = unknown>(
  source: NodeInput,
  options?: LoadOptions<undefined>,
): Promise<NoInfer<T>>;
/** Loads a value, checked and typed by a schema. */
export function load<S extends Schema | undefined = undefined>(
  source: NodeInput,
  options?: LoadOptions<S>,
): Promise<Loaded<S>>;
export async function load(source: NodeInput, options: LoadOptions = {}): Promise<unknown> {
  const input = pinPath(source);
  const value = await loadFile(nodeRuntime, input, pinOptions(options));
  noteSource(value, input, options.path);
  return value;
}

/**
 * Saves the variables of a REPL or vm context, `let` and `const` included. In Node's own REPL the
 * context is `globalThis`. Functions and modules are left out, and listed in the result.
 */
export async function dumpVariables(
  context: object,
  target: NodeOutput,
  options: DumpVariablesOptions = {},
): Promise<DumpedVariables> {
  const [output, pinned] = [pinPath(target), pinOptions(options)];
  return writeVariables(context, pinned, (variables, all) => dump(variables, output, all));
}

/** Restores saved variables into a context. It never replaces a `const` or one of Node's globals. */
export async function loadVariables(
  context: object,
  source: NodeInput,
  options: LoadOptions = {},
): Promise<LoadedVariables> {
  const [input, pinned] = [pinPath(source), pinOptions(options)];
  return readVariables(context, () => load(input, pinned));
}

/** Opens a file on disk for reading and adding to, and creates it if it is missing. */
export function open(
  file: string | URL,
  options: OpenOptions & { mode: 'a' },
): Promise<WritableStore>;
/** Opens any HDF5 file for reading a part at a time. Close the Store when you are done. */
export function open(source: NodeInput, options?: OpenOptions): Promise<Store>;
export function open(source: NodeInput, options: OpenOptions = {}): Promise<Store> {
  const [input, pinned] = [pinPath(source), pinOptions(options)];
  if (options?.mode === 'a') return openWritable(input, pinned);
  return openStore(nodeRuntime, input, pinned);
}

/**
 * Writes a file again without its dead space, with other compression if asked, and with entries of
 * hickle 1 to 4 in the current format. The target may be the source.
 */
export async function repack(
  source: NodeInput,
  target: NodeOutput,
  options: RepackOptions = {},
): Promise<void> {
  const [input, output, pinned] = [pinPath(source), pinPath(target), pinOptions(options)];
  const { checkRepackOptions, repackFile } = await import('./core/repack/repack.ts');
  checkRepackOptions(options);
  const job = new Job(options);
  const sink = await openSink(output, { ...options, mode: options.mode ?? 'w' }, job);
  await repackFile(nodeRuntime, input, await watchedSink(input, output, sink), pinned, job);
}

/**
 * Writes a value in the format that the name ends in. A folder (`out/`), `.zip`, `.tar` or `.tar.gz`
 * holds any value as JSON and .npy files. NumPy's formats, JSON, JSON Lines, CSV, TSV, Parquet,
 * downfile, richfile and antipickle hold what they can, and warn of each change.
 * If its arrays total over 4 MiB, leave the value unchanged until the promise settles, or pass `snapshot`.
 */
export async function exportValue(
  value: unknown,
  target: string | URL,
  options: ExportOptions = {},
): Promise<void> {
  const output = pinPath(target);
  // Wrong options are refused once the export has started.
  const own = Array.isArray(options?.loaders) ? options.loaders : [];
  const copy = snapshotOf(value, loadersFor(nodeRuntime, own), options?.snapshot === true);
  return (await import('./exchange/export.ts')).exportTo(nodeRuntime, copy, output, options);
}

/**
 * Reads any format that `exportValue` writes, and Feather, pickles and the weights in a `.keras`
 * file. The content tells the format, or else the ending of the name.
 */
export async function importValue(
  source: string | URL,
  options: ImportOptions = {},
): Promise<unknown> {
  const input = pinPath(source);
  return (await import('./exchange/import.ts')).importFrom(nodeRuntime, input, options);
}
