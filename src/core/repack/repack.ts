import { NO_BYTES } from '../../common/bytes.ts';
import { locate } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { Compression } from '../../hdf5/node.ts';
import type { Sink } from '../../storage/storage.ts';
import {
  checkOptions,
  DISK_RULES,
  FILTER_RULES,
  LAYOUT_RULES,
  oneOf,
  READ_RULES,
} from '../config/check-options.ts';
import type { DumpOptions, ReadOptions } from '../config/options.ts';
import type { Runtime } from '../config/runtime.ts';
import { ATTR } from '../format/names.ts';
import type { ReadContext } from '../items/context.ts';
import { sessionOn } from '../store/open.ts';
import { finishPlain, needsLibhdf5 } from '../write/plain-file.ts';
import { buildEntry, writeNodes, writerFor } from '../write/write-file.ts';
import { FileCopy } from './copy.ts';
import { withChange } from './storage.ts';
import { converterTo, hasLegacyMarks, withoutVersion } from './upgrade.ts';

/** Options of `repack`. Each array keeps its filters and chunks, apart from those given here. */
export interface RepackOptions
  extends Omit<ReadOptions, 'path' | 'raw'>,
    Pick<
      DumpOptions,
      'level' | 'shuffle' | 'fletcher32' | 'scaleoffset' | 'chunks' | 'fsync' | 'lockTimeout'
    > {
  /** The new compression, or `none` to remove it. */
  compression?: Compression | 'none';
  /** `plain` turns hickle entries into ordinary HDF5, and `hickle` another tool's file into one entry. */
  layout?: 'hickle' | 'plain';
  /** `w` replaces the target (default), `x` fails if it exists. */
  mode?: 'w' | 'x';
}

export function checkRepackOptions(options: RepackOptions): void {
  const { path: _path, raw: _raw, ...reading } = READ_RULES;
  const rules = {
    ...reading,
    ...DISK_RULES,
    ...FILTER_RULES,
    ...LAYOUT_RULES,
    mode: oneOf('w', 'x'),
  };
  const isNone = options?.compression === 'none';
  checkOptions(isNone ? { ...options, compression: undefined } : options, rules, 'repack');
}

async function writeCopy(
  runtime: Runtime<never>,
  context: ReadContext,
  sink: Sink,
  options: RepackOptions,
): Promise<void> {
  const { job, objects } = context;
  const { layout } = options;
  const used = new Set<Compression | undefined>();
  const convert = converterTo(layout, context, (value, { attrs, ...kept }) => {
    const storage = withChange(kept, options);
    used.add(storage.compression);
    return buildEntry(runtime, value, { ...storage, attrs, layout, loaders: options.loaders }, job);
  });
  const copy = new FileCopy(context, options, convert);
  const root = await copy.root();
  if (hasLegacyMarks(root)) root.attrs = withoutVersion(root.attrs);
  if (layout === 'plain') {
    root.attrs = root.attrs.filter(({ name }) => name !== ATTR.format);
    finishPlain(root, job);
  }
  const engines = [...used, ...copy.compressions].map((compression) =>
    writerFor({ engine: options.engine, compression, plugins: options.plugins }),
  );
  const needsWasm =
    engines.includes('wasm') ||
    options.engine === 'wasm' ||
    copy.needsLibhdf5 ||
    (layout === 'plain' && needsLibhdf5(root));
  if (needsWasm && copy.tiedPath !== undefined) {
    const message = 'h5wasm writes this copy, and keeps no tie to a named type.';
    job.warn('SKIPPED', message, copy.tiedPath);
  }
  const userBlock = await objects.file.userBlock();
  const settings = {
    engine: needsWasm ? 'wasm' : 'direct',
    plugins: options.plugins,
    userBlock,
  } as const;
  await writeNodes(runtime, root, () => sink, settings, job);
}

/** Copies a file into `sink`, which was opened first so that its lock covers the reading too. */
export async function repackFile<Input>(
  runtime: Runtime<Input>,
  source: Input,
  sink: Sink,
  options: RepackOptions,
  job: Job,
): Promise<void> {
  const { compression: _compression, mode: _mode, ...reading } = options;
  const session = sessionOn(runtime, source, { ...reading, raw: options.layout !== 'hickle' });
  let head: Uint8Array = NO_BYTES;
  // The target may be the source, which Windows cannot replace until it is closed.
  const unfinished: Sink = {
    copies: sink.copies,
    write: (parts) => sink.write(parts),
    async finish(given) {
      head = given;
    },
    abort: () => sink.abort(),
  };
  try {
    await session
      .read('', job, (_root, context) => writeCopy(runtime, context, unfinished, options))
      .finally(() => session.close());
    await sink.finish(head);
  } catch (error) {
    await sink.abort();
    throw locate(error, '', 'IO');
  }
}
