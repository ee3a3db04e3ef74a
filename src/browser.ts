import { browserRuntime } from './browser-wiring.ts';
import { Job } from './common/job.ts';
import { checkOptions, DUMPS_RULES } from './core/config/check-options.ts';
import type { DumpsOptions, LoadOptions, OpenOptions } from './core/config/options.ts';
import type { Loaded, Schema } from './core/schema/check.ts';
import { loadFile } from './core/store/load-file.ts';
import { openStore } from './core/store/open.ts';
import type { Store } from './core/store/store.ts';
import { writeBytes, writeValue } from './core/write/write-file.ts';
import { type BrowserInput, type BrowserOutput, openSink } from './storage/browser-resolve.ts';

export * from './shared-api.ts';

/**
 * Saves a value as an HDF5 file to a WritableStream or a file handle.
 * Do not change the contents of its arrays until the promise settles.
 */
export async function dump(
  value: unknown,
  target: BrowserOutput,
  options: DumpsOptions = {},
): Promise<void> {
  checkOptions(options, DUMPS_RULES, 'dump');
  const job = new Job(options);
  await writeValue(browserRuntime, value, () => openSink(target, { mode: 'w' }, job), options, job);
}

/** Returns the bytes of an HDF5 file that holds the value. `load` reads them. */
export function dumps(
  value: unknown,
  options: DumpsOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return writeBytes(browserRuntime, value, options);
}

/**
 * Loads a hickle file as its value, or any other HDF5 file as a tree of objects and NDArrays.
 * Nothing checks that it is a `T`; a schema does.
 */
export function load<T = unknown>(
  source: BrowserInput,
  options?: LoadOptions<undefined>,
): Promise<NoInfer<T>>;
/** Loads a value, checked and typed by a schema. */
export function load<S extends Schema | undefined = undefined>(
  source: BrowserInput,
  options?: LoadOptions<S>,
): Promise<Loaded<S>>;
export function load(source: BrowserInput, options: LoadOptions = {}): Promise<unknown> {
  return loadFile(browserRuntime, source, options);
}

/** Opens any HDF5 file for reading a part at a time. Close the Store when you are done. */
export function open(source: BrowserInput, options: OpenOptions = {}): Promise<Store> {
  return openStore(browserRuntime, source, options);
}
