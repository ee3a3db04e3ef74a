import { allocateBytes, byteRange } from '../../../common/bytes.ts';
import type { Job } from '../../../common/job.ts';
import type { Source } from '../../../storage/storage.ts';
import type { Reader, StoredLink } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { elementCount, type Range, rangeLength, type Values } from '../../node.ts';
import { CHUNKED, LARGEST_COMPACT } from '../format/layout.ts';
import { readSuperblock, type Superblock } from '../format/superblock.ts';
import { Blocks } from '../io/blocks.ts';
import { invalid, unsupported } from '../io/errors.ts';
import type { OpenFile } from '../io/input.ts';
import { readData, spendData, storedSize } from './data.ts';
import { Decoder } from './decoder.ts';
import { findLink, listLinks, resolveLink } from './group.ts';
import { headerOf, isDataset, readObject, type StoredObject } from './object.ts';
import { readTree } from './tree.ts';

const LOCAL_BLOCK = 16 * 1024;
const REMOTE_BLOCK = 64 * 1024;
const LARGEST_USER_BLOCK = 2 ** 31;

export async function openFile(source: Source, blockSize: number): Promise<OpenFile & Superblock> {
  const superblock = await readSuperblock(source);
  return { ...superblock, blocks: new Blocks(source, superblock, blockSize) };
}

export async function openReader(source: Source, codecs: Codecs, job: Job): Promise<Reader> {
  job.checkAborted();
  const file = await openFile(source, source.readSync ? LOCAL_BLOCK : REMOTE_BLOCK);
  // A job that looks at one object after another should not parse their common heaps for each.
  const decoders = new WeakMap<Job, Decoder>();
  const decoderFor = (job: Job): Decoder => {
    if (!decoders.has(job)) decoders.set(job, new Decoder(file, job));
    return decoders.get(job) as Decoder;
  };
  const inspect = <T>(id: number, job: Job, step: (object: StoredObject) => T): Promise<T> => {
    const decoder = decoderFor(job);
    return decoder.run(() => step(readObject(decoder, id, false)));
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
      const decoder = decoderFor(job);
      return decoder.run(() => headerOf(readObject(decoder, id, true)));
    },
    async links(id, job) {
      const links = await inspect(id, job, (group) => {
        const stored = listLinks(group);
        const resolved: StoredLink[] = [];
        group.decoder.each(stored.length, (i) => {
          resolved.push(resolveLink(group, stored[i], file.root));
        });
        return resolved;
      });
      job.spendNodes(links.length);
      return links;
    },
    link: (id, name, job) =>
      inspect(id, job, (group) => {
        const link = findLink(group, name);
        return link && resolveLink(group, link, file.root);
      }),
    storedSize: (id, job) =>
      inspect(id, job, (object) => {
        if (!isDataset(object)) return undefined;
        const { layout } = object;
        const hasUnknownIndex = layout.class === CHUNKED && layout.index.kind === 'other';
        return hasUnknownIndex ? undefined : storedSize(object);
      }),
    readTree: (id, { followReferences }, job) => readTree(file, id, followReferences, codecs, job),
    readSlice: async (id, ranges, job) =>
      readSlice(await inspect(id, job, (object) => object), ranges, codecs),
    async close() {
      file.blocks.clear();
    },
  };
}

async function readSlice(
  dataset: StoredObject,
  ranges: readonly Range[],
  codecs: Codecs,
): Promise<Values> {
  if (!isDataset(dataset)) throw invalid('Only a dataset can be sliced.');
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
  const shape = whole && ranges.map(rangeLength);
  spendData(dataset, shape?.includes(0) ? 0 : elementCount(shape));
  return { type: dataset.type, shape, data: await readData(dataset, ranges, codecs) };
}
