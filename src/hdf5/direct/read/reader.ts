import { allocateBytes, byteRange } from '../../../common/bytes.ts';
import { hasCode } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import type { Source } from '../../../storage/storage.ts';
import type { Header, OpenOptions, Reader, StoredLink } from '../../engine.ts';
import { type Codecs, withPlugins } from '../../filters/codecs.ts';
import { elementCount, type Range, rangeLength, type Values } from '../../node.ts';
import { CHUNKED, LARGEST_COMPACT, VIRTUAL } from '../format/layout.ts';
import { readSuperblock, type Superblock } from '../format/superblock.ts';
import { Blocks } from '../io/blocks.ts';
import { invalid, unsupported } from '../io/errors.ts';
import type { OpenFile } from '../io/input.ts';
import { chunksOf } from './chunks.ts';
import { readData, spendData, storedSize, wholeRanges } from './data.ts';
import { Decoded, Decoder } from './decoder.ts';
import { readField } from './field.ts';
import { reopened, withExtension } from './file.ts';
import { findLink, listLinks, resolveLink } from './group.ts';
import {
  followsSources,
  headerOf,
  isDataset,
  readObject,
  type StoredObject,
  valueType,
} from './object.ts';
import { readTree } from './tree.ts';

const LOCAL_BLOCK = 16 * 1024;
const REMOTE_BLOCK = 64 * 1024;
/** For a source with a cache of its own, which decides how much to fetch around a small read. */
const CACHED_BLOCK = 512;
const LARGEST_USER_BLOCK = 2 ** 31;
/** How often a call on a file that is being written starts again before it reports damage. */
const MOST_RETRIES = 6;
/** This bounds the memory that is held by what calls share. */
const CALLS_PER_CACHE = 2048;

export async function openFile(source: Source, blockSize: number): Promise<OpenFile & Superblock> {
  const superblock = await readSuperblock(source);
  return { ...superblock, blocks: new Blocks(source, superblock, blockSize) };
}

export async function openReader(
  source: Source,
  platform: Codecs,
  job: Job,
  options: OpenOptions,
): Promise<Reader> {
  job.checkAborted();
  const codecs = withPlugins(platform, options);
  const remoteBlock = source.readCached ? CACHED_BLOCK : REMOTE_BLOCK;
  const opened = await openFile(source, source.readSync ? LOCAL_BLOCK : remoteBlock);
  const fallback = options.fallback;
  const allowsExternal = options.externalFolder !== undefined;
  let file = await withExtension({ ...opened, allowsExternal }, job);
  // Calls that look at one object after another should not parse their common heaps for each.
  let decoded = new Decoded();
  let uses = 0;
  const decoderFor = (job: Job): Decoder => {
    if (++uses % CALLS_PER_CACHE === 0) decoded = new Decoded();
    return new Decoder(file, job, undefined, decoded);
  };

  /** A read can overlap a write, or meet a cached block that the writer has changed since. */
  async function retried<T>(job: Job, call: (isLastTry: boolean) => Promise<T>): Promise<T> {
    for (let retries = 0; retries < MOST_RETRIES; retries++) {
      const undo = job.checkpoint();
      try {
        return await call(false);
      } catch (error) {
        if (!hasCode(error, 'DAMAGED')) throw error;
      }
      undo();
      await new Promise((resolve) => setTimeout(resolve, retries));
      file = reopened(file);
      decoded = new Decoded();
    }
    return call(true);
  }
  const settled = <T>(job: Job, call: (isLastTry: boolean) => Promise<T>): Promise<T> =>
    file.isBeingWritten && source.readSync ? retried(job, call) : call(true);
  const inspect = <T>(id: number, job: Job, step: (object: StoredObject) => T): Promise<T> => {
    const decoder = decoderFor(job);
    return decoder.run(() => step(readObject(decoder, id, false)));
  };
  // The heaps that hold a dataset's strings can be large, so no other call keeps them.
  const objectAt = (id: number, job: Job): Promise<StoredObject> => {
    const decoder = new Decoder(file, job);
    return decoder.run(() => readObject(decoder, id, false));
  };

  return {
    rootId: file.root,
    checksummedBytes: file.sealed ? LARGEST_COMPACT : 0,
    async userBlock() {
      if (file.base > LARGEST_USER_BLOCK) throw unsupported('user blocks of more than 2 GiB');
      const bytes = byteRange(allocateBytes(file.base));
      if (file.base > 0) await source.read(0, bytes);
      return bytes;
    },
    async header(id, job) {
      job.spendNodes(1);
      return settled(job, () => readHeader(decoderFor(job), id, file.root));
    },
    async links(id, job) {
      const links = await settled(job, () =>
        inspect(id, job, (group) => linksOf(group, file.root)),
      );
      job.spendNodes(links.length);
      return links;
    },
    link: (id, name, job) =>
      settled(job, () =>
        inspect(id, job, (group) => {
          const link = findLink(group, name);
          return link && resolveLink(group, link, file.root);
        }),
      ),
    storedSize: (id, job) =>
      settled(job, async () => {
        const object = await objectAt(id, job);
        return isDataset(object) ? storedSize(object) : undefined;
      }),
    storedChunks: (id, job) =>
      settled(job, async () => {
        const object = await objectAt(id, job);
        if (!isDataset(object) || object.layout.class !== CHUNKED) return undefined;
        const chunks = await chunksOf(object, object.layout, wholeRanges(object));
        return chunks.map(({ index }) => index);
      }),
    readTree: (id, { followReferences }, job) =>
      settled(job, (isLastTry) => {
        const failsOnDamage = file.isOurs || !isLastTry;
        return readTree(file, id, { followReferences, codecs, fallback, failsOnDamage }, job);
      }),
    readSlice: (id, ranges, job) =>
      settled(job, async () => readSlice(await objectAt(id, job), ranges, codecs, file.root)),
    readField: (id, ranges, path, job) =>
      settled(job, async () => readSlice(await objectAt(id, job), ranges, codecs, file.root, path)),
    async close() {
      file.blocks.clear();
      decoded = new Decoded();
    },
  };
}

async function readHeader(decoder: Decoder, id: number, rootId: number): Promise<Header> {
  const object = await decoder.run(() => readObject(decoder, id, true));
  await followSources(object, rootId);
  return headerOf(object);
}

/** Gives a virtual dataset that can grow the shape that its sources have now. */
async function followSources(object: StoredObject, rootId: number): Promise<void> {
  if (!isDataset(object) || !followsSources(object)) return;
  const { virtualShape } = await import('./virtual.ts');
  const shape = await object.decoder.run(() => virtualShape(object, rootId));
  object.space = { ...object.space, shape };
}

function linksOf(group: StoredObject, rootId: number): StoredLink[] {
  const stored = listLinks(group);
  const resolved: StoredLink[] = [];
  group.decoder.each(stored.length, (i) => {
    resolved.push(resolveLink(group, stored[i], rootId));
  });
  return resolved;
}

async function readSlice(
  dataset: StoredObject,
  ranges: readonly Range[],
  codecs: Codecs,
  rootId: number,
  field?: readonly number[],
): Promise<Values> {
  if (!isDataset(dataset)) throw invalid('Only a dataset can be sliced.');
  const isVirtual = dataset.layout.class === VIRTUAL;
  if (isVirtual && (field || dataset.decoder.file.blocks.source.readSync)) {
    throw unsupported('virtual datasets');
  }
  await followSources(dataset, rootId);
  const whole = dataset.space.shape;
  const fits = ({ start, stop, step }: Range, axis: number): boolean =>
    [start, stop, step].every(Number.isInteger) &&
    start >= 0 &&
    start <= stop &&
    stop <= (whole as readonly number[])[axis] &&
    step >= 1;
  if (ranges.length !== (whole?.length ?? 0) || !ranges.every(fits)) {
    throw invalid(`The selection does not fit a dataset of shape [${whole ?? ''}].`);
  }
  dataset.decoder.isSlicing = true;
  if (field) return readField(dataset, ranges, field, codecs);
  const shape = whole && ranges.map(rangeLength);
  if (isVirtual) {
    const { readVirtual } = await import('./virtual-slice.ts');
    return { type: dataset.type, shape, data: await readVirtual(dataset, ranges, rootId, codecs) };
  }
  spendData(dataset, shape?.includes(0) ? 0 : elementCount(shape));
  return { type: valueType(dataset), shape, data: await readData(dataset, ranges, codecs) };
}
