import { hasCode } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { Engine, OpenOptions as EngineOptions, Reader } from '../../hdf5/engine.ts';
import { findAttribute } from '../../hdf5/node.ts';
import type { StorageOptions } from '../../storage/options.ts';
import type { Source } from '../../storage/storage.ts';
import { ATTR } from '../format/names.ts';
import { withFallback } from './fallback-reader.ts';
import { splitGroupPath } from './group-path.ts';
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
  readonly path?: string;
}

/** Whether hickle 5 or we wrote the root group, or a group on the way to `path`. */
async function isHickleFile(reader: Reader, path: string | undefined, job: Job): Promise<boolean> {
  const names = splitGroupPath(path);
  for (let id: number | undefined = reader.rootId; id !== undefined; ) {
    const header = await reader.header(id, job);
    if (findAttribute(header, ATTR.format) || findAttribute(header, ATTR.hickleVersion)) {
      return true;
    }
    const name = header.kind === 'group' ? names.shift() : undefined;
    id = name === undefined ? undefined : (await reader.link(id, name, job))?.id;
  }
  return false;
}

/** A reader on the engine that suits the source. The source stays the caller's to close. */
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

  let reader: Reader | undefined;
  try {
    reader = await direct.open(source, options, job);
    if (await isHickleFile(reader, options.path, job)) return withFallback(reader, openWasm);
  } catch (error) {
    if (!hasCode(error, 'UNSUPPORTED')) {
      await reader?.close();
      throw error;
    }
  }
  await reader?.close();
  return openWasm();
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
