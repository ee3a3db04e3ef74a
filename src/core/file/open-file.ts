import type { Job } from '../../common/job.ts';
import type { Engine, OpenOptions as EngineOptions, Reader } from '../../hdf5/engine.ts';
import { UnsupportedFeature } from '../../hdf5/item-errors.ts';
import type { StorageOptions } from '../../storage/options.ts';
import type { Source } from '../../storage/storage.ts';
import { openWithFallback } from './fallback-reader.ts';
import { expectHdf5 } from './recognise.ts';

/** The engines, each loaded on first use. */
export interface Engines {
  directEngine(): Promise<Engine>;
  wasmEngine(): Promise<Engine>;
}

export interface Sources<Input> extends Engines {
  openSource(input: Input, options: StorageOptions, job: Job): Promise<Source>;
}

interface FileOptions extends EngineOptions, Pick<StorageOptions, 's3' | 'headers' | 'fetch'> {
  readonly engine?: 'auto' | 'wasm' | 'direct';
}

/** A reader on the engine that the caller chose. The source stays the caller's to close. */
export async function openReader(
  runtime: Engines,
  source: Source,
  options: FileOptions,
  job: Job,
): Promise<Reader> {
  await expectHdf5(source);
  const openWasm = async (): Promise<Reader> =>
    (await runtime.wasmEngine()).open(source, options, job);
  if (options.engine === 'wasm') return openWasm();
  const direct = await runtime.directEngine();
  if (options.engine === 'direct') return direct.open(source, options, job);
  return openWithFallback(
    (fallback) => direct.open(source, { ...options, fallback }, job),
    async (reason) => {
      const cause = reason instanceof UnsupportedFeature ? reason.feature : undefined;
      await source.toLocal?.(cause && `only h5wasm reads ${cause}, and only from a whole file`);
      return openWasm();
    },
  );
}

export interface OpenFile {
  readonly source: Source;
  readonly reader: Reader;
  close(): Promise<void>;
}

export async function openFile<Input>(
  runtime: Sources<Input>,
  input: Input,
  options: FileOptions,
  job: Job,
): Promise<OpenFile> {
  job.checkAborted();
  const source = await runtime.openSource(input, options, job);
  try {
    const reader = await openReader(runtime, source, options, job);
    const close = (): Promise<void> => reader.close().finally(() => source.close?.());
    return { source, reader, close };
  } catch (error) {
    await source.close?.();
    throw error;
  }
}
