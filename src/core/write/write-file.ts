import { HickleError, locate } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { compressorId } from '../../hdf5/filters/names.ts';
import { homeOf } from '../../hdf5/filters/support.ts';
import type { GroupNode, Node } from '../../hdf5/node.ts';
import { BytesSink } from '../../storage/bytes.ts';
import type { Sink } from '../../storage/storage.ts';
import { checkOptions, DUMPS_RULES } from '../config/check-options.ts';
import type { DumpsOptions, WriteOptions } from '../config/options.ts';
import { loadersFor, type Runtime } from '../config/runtime.ts';
import type { StorageChoice } from '../dump/chunking.ts';
import { dumpEntry } from '../dump/entry.ts';
import { nestUnder, newGroupNames } from '../file/group-path.ts';
import { linkedNode } from '../format/children.ts';
import { isEntryAttribute, VALUE_LINK } from '../format/names.ts';
import { formatAttribute, isCurrentEntry } from '../format/version.ts';
import { encodeWithSchema } from '../schema/check.ts';

export type EngineName = 'direct' | 'wasm';

/** The engine that writes with these options. A caller's plugin for the compressor needs libhdf5. */
export function writerFor({ engine = 'auto', compression, plugins }: DumpsOptions): EngineName {
  if (engine !== 'auto') return engine;
  return compression && homeOf(compressorId(compression), plugins) === 'plugin' ? 'wasm' : 'direct';
}

export function storageChoice(options: StorageChoice): StorageChoice {
  const { compression, level, fletcher32, scaleoffset, chunks } = options;
  const shuffle = options.shuffle ?? (compression === 'gzip' || compression === 'lzf');
  return { compression, level, shuffle, fletcher32, scaleoffset, chunks };
}

/**
 * Walks the value at once, so that later changes to its structure do not reach the file. In the
 * plain layout the result is no true entry: it only holds the value's node as an entry does, and
 * `contentOf` takes that out.
 */
export function buildEntry(
  runtime: Runtime<never>,
  value: unknown,
  options: DumpsOptions,
  job: Job,
): GroupNode {
  job.checkAborted();
  const { plain } = runtime;
  const isPlain = options.layout === 'plain';
  const builtins = isPlain ? [plain.loader, ...runtime.builtins] : runtime.builtins;
  const settings = {
    loaders: loadersFor({ ...runtime, builtins }, options.loaders),
    job,
    storage: storageChoice(options),
    pack: options.pack ?? false,
    skipUnsupported: options.skipUnsupported ?? false,
    snapshot: options.snapshot,
    advisesPack: options.pack === undefined && !isPlain,
  };
  const encoded = options.schema ? encodeWithSchema(options.schema, value) : value;
  const node = isPlain ? plain.dump(encoded, settings) : dumpEntry(encoded, settings);
  if (options.attrs) {
    const reserved = Object.keys(options.attrs).find(isEntryAttribute);
    if (reserved)
      throw new HickleError(
        'INVALID_ARGUMENT',
        `The attribute ${quote(reserved)} is hickle's own.`,
      );
    const added = plain.attributes(options.attrs, {
      job,
      warn: (code, message) => job.warn(code, message),
    });
    node.attrs = [
      ...node.attrs.filter(({ name }) => !Object.hasOwn(options.attrs ?? {}, name)),
      ...added,
    ];
  }
  return (isPlain ? nestUnder([VALUE_LINK], node) : node) as GroupNode;
}

/** What to link at `names` for the result of `buildEntry`. */
export function contentOf(entry: GroupNode, names: readonly string[], job: Job): Node {
  const node = isCurrentEntry(entry) ? entry : (linkedNode(entry, VALUE_LINK) ?? entry);
  if (node.kind === 'group' || names.length > 0) return node;
  job.warn(
    'INEXACT',
    `The root of a file is a group, so the value was written as its member "${VALUE_LINK}".`,
  );
  return entry;
}

/** The root group of a new file that has `entry` at `names`. */
export async function fileWith(
  names: readonly string[],
  entry: GroupNode,
  { layout }: WriteOptions,
  job: Job,
): Promise<GroupNode> {
  const root = nestUnder(names, contentOf(entry, names, job)) as GroupNode;
  if (layout === 'plain') (await import('./plain-file.ts')).finishPlain(root, job);
  else if (root.attrs.length === 0) root.attrs = [formatAttribute()];
  return root;
}

/** Writes nodes as a whole file. A failure leaves the target as it was. */
export async function writeNodes(
  runtime: Runtime<never>,
  root: GroupNode,
  openSink: () => Sink | Promise<Sink>,
  options: Pick<DumpsOptions, 'plugins'> & { engine: EngineName; userBlock?: Uint8Array },
  job: Job,
): Promise<void> {
  const engine = await (options.engine === 'wasm' ? runtime.wasmEngine() : runtime.directEngine());
  const sink = await openSink();
  try {
    await engine.write(root, sink, options, job);
  } catch (error) {
    await sink.abort();
    throw locate(error, '', 'IO');
  }
}

/** Writes a new file that holds one entry. */
export async function writeValue(
  runtime: Runtime<never>,
  value: unknown,
  openSink: () => Sink | Promise<Sink>,
  options: DumpsOptions,
  job: Job,
): Promise<void> {
  const names = newGroupNames(options.path);
  let engine = writerFor(options);
  const root = await fileWith(names, buildEntry(runtime, value, options, job), options, job);
  if (
    options.layout === 'plain' &&
    options.engine !== 'direct' &&
    (await import('./plain-file.ts')).needsLibhdf5(root)
  )
    engine = 'wasm';
  await writeNodes(runtime, root, openSink, { engine, plugins: options.plugins }, job);
}

/** `dumps`. */
export async function writeBytes(
  runtime: Runtime<never>,
  value: unknown,
  options: DumpsOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  checkOptions(options, DUMPS_RULES, 'dumps');
  const sink = new BytesSink();
  await writeValue(runtime, value, () => sink, options, new Job(options));
  return sink.bytes as Uint8Array<ArrayBuffer>;
}
