import { HickleError } from '../../../common/errors.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import { quote } from '../../../common/text.ts';
import { SLAB_BYTES, slabsOf, wholeRanges } from '../../chunks/slabs.ts';
import { hasReferences, isFlat } from '../../datatype.ts';
import type { Edit } from '../../engine.ts';
import type { Hid } from '../../libhdf5/api.ts';
import { byteSize, elementCount, type Reference, rangeLength } from '../../node.ts';
import type { WritableFile } from '../host.ts';
import { attributeNames, objectInfo } from '../objects.ts';
import { readAttributes } from '../read/attributes.ts';
import { readData } from '../read/data.ts';
import { type Dataset, describe } from '../read/describe.ts';
import type { LibraryFiles } from '../read/library-files.ts';
import { findRawLink, readLinks } from '../read/links.ts';
import { findSources } from '../read/sources.ts';
import { createSpace, selectSlab } from '../spaces.ts';
import { writeBlock } from './data.ts';
import { startWriting, walkPath } from './edit.ts';
import { setChunks } from './lists.ts';
import { createDataset, deleteLink, resize } from './objects.ts';
import type { Writer } from './writer.ts';

type Extension = Extract<Edit, { kind: 'extend' }>;

const CHUNK_BYTES = 2 ** 16;

export async function extend(
  files: LibraryFiles,
  file: WritableFile,
  { path, rows }: Extension,
  job: Job,
): Promise<void> {
  const { where, ids, dataset } = await findArray(files, path);
  const shape = dataset.shape as readonly number[];
  if (!shape.length || !rows.shape?.length) {
    throw new HickleError('INVALID_ARGUMENT', `${where} has no rows, so it cannot be extended.`);
  }
  if (`${shape.slice(1)}` !== `${rows.shape.slice(1)}`) {
    throw new HickleError(
      'INVALID_ARGUMENT',
      `The rows of ${where} have shape [${shape.slice(1)}].`,
    );
  }
  const grown = shape.with(0, shape[0] + rows.shape[0]);
  const canGrow = dataset.chunks && grown[0] <= (dataset.maxShape?.[0] ?? 0);
  const parent = ids[path.length - 1];
  const link = findRawLink(files, parent, path.at(-1) as string);
  if (!canGrow && (link?.value !== dataset.id || (await isShared(files, dataset.id, job)))) {
    const reason = 'has a fixed size, and other links or references would lose a rewritten copy';
    throw new HickleError('UNSUPPORTED', `${where} ${reason}. Store the rows under another name.`);
  }

  const filters = dataset.filters.map(({ id }) => id);
  const writer = await startWriting(files, file, filters, job);
  const rowBytes = elementCount(shape.slice(1)) * dataset.type.size;
  const chunks =
    dataset.chunks ?? shape.with(0, Math.floor(CHUNK_BYTES / (rowBytes || 1))).map((n) => n || 1);
  const address = canGrow
    ? dataset.id
    : await rewrite(writer, dataset, chunks, parent, link?.name as Uint8Array);
  writer.step(where, () => resize(writer, writer.open(address), grown));
  const ranges = wholeRanges(grown).with(0, { start: shape[0], stop: grown[0], step: 1 });
  job.expect(byteSize(rows));
  await writeBlock(writer, address, { ...rows, ranges }, chunks);
  writer.close();
}

export async function overwrite(
  files: LibraryFiles,
  file: WritableFile,
  { path, ranges, data }: Extract<Edit, { kind: 'write' }>,
  job: Job,
): Promise<void> {
  const { id, type, filters, chunks } = (await findArray(files, path)).dataset;
  const writer = await startWriting(
    files,
    file,
    filters.map((filter) => filter.id),
    job,
  );
  job.expect(byteSize({ type, shape: ranges.map(rangeLength) }));
  await writeBlock(writer, id, { type, ranges, data }, chunks);
  writer.close();
}

async function findArray(
  files: LibraryFiles,
  path: readonly string[],
): Promise<{ where: string; ids: number[]; dataset: Dataset }> {
  const where = quote(path.join('/'));
  const ids = await walkPath(files, path);
  if (ids.length <= path.length) throw new HickleError('NOT_FOUND', `There is no ${where}.`);
  const dataset = describe(files, ids[path.length]);
  if (dataset.kind !== 'dataset' || !dataset.shape) {
    throw new HickleError('INVALID_ARGUMENT', `${where} is not an array.`);
  }
  if (dataset.stores.length > 0 || dataset.mappings.length > 0) {
    throw new HickleError('UNSUPPORTED', `${where} keeps its data in other files or datasets.`);
  }
  return { where, ids, dataset };
}

/** Whether a second hard link or any reference in the file leads to the object. */
async function isShared(files: LibraryFiles, target: number, job: Job): Promise<boolean> {
  const { library } = files;
  if (files.step('a dataset', () => objectInfo(library, files.object(target)).links) > 1) {
    return true;
  }
  const queue = new Set([files.rootOf(files.main)]);
  for (const id of queue) {
    await yieldToEventLoop(job);
    const references: Reference[] = [];
    const object = describe(files, id);
    readAttributes(files, id, job, references);
    if (object.kind === 'group') {
      for (const link of await readLinks(files, id, job)) if (link.id) queue.add(link.id);
    } else if (object.kind === 'dataset' && hasReferences(object.type)) {
      const sourced = await findSources(files, object, job);
      await readData(files, sourced, wholeRanges(object.shape ?? []), job, references);
    }
    if (references.some((reference) => reference.id === target)) return true;
  }
  return false;
}

/** Replaces a dataset by a growable copy with the same type, filters and attributes. */
async function rewrite(
  writer: Writer,
  old: Dataset,
  chunks: readonly number[],
  parent: number,
  name: Uint8Array,
): Promise<number> {
  const { library, job } = writer;
  const { c } = library;
  const shape = old.shape as readonly number[];
  // An object that is open outlives its last link.
  const [source, address] = writer.step('a dataset', () => {
    const group = writer.open(parent);
    const dataset = library.ok(c.H5Oopen(group, library.put(name)));
    const list = library.own(c.H5Dget_create_plist(dataset));
    if (!old.chunks) setChunks(library, list, chunks);
    const type = library.own(c.H5Dget_type(dataset));
    const space = createSpace(library, shape, (old.maxShape ?? shape).with(0, Infinity));
    deleteLink(writer, group, library.put(name));
    const copy = createDataset(writer, group, library.put(name), [type, space, list]);
    copyAttributes(writer, dataset, copy);
    return [dataset, objectInfo(library, copy).address] as const;
  });
  const ranges = wholeRanges(shape);
  for (const slab of slabsOf(ranges, chunks, SLAB_BYTES / old.type.size)) {
    await yieldToEventLoop(job);
    const bytes = elementCount(slab.count) * old.type.size;
    const copySlab = (): void => {
      const type = library.own(c.H5Dget_type(source));
      const [memory, from] = selectSlab(library, source, ranges, slab);
      const buffer = library.alloc(elementCount(slab.count) * c.H5Tget_size(type));
      library.ok(c.H5Dread(source, type, memory, from, buffer));
      const copy = writer.open(address);
      library.ok(
        c.H5Dwrite(copy, type, memory, selectSlab(library, copy, ranges, slab)[1], buffer),
      );
      if (!isFlat(old.type)) library.ok(c.H5Treclaim(type, memory, buffer));
    };
    writer.step('a dataset', copySlab, 8 * (bytes + elementCount(chunks) * old.type.size));
  }
  writer.step('a dataset', () => library.own(source));
  return address;
}

function copyAttributes({ library, lists }: Writer, from: Hid, to: Hid): void {
  const { c } = library;
  for (const { name } of attributeNames(library, from).sort((a, b) => a.order - b.order)) {
    const text = library.put(name);
    const attribute = library.own(c.H5Aopen(from, text));
    const type = library.own(c.H5Aget_type(attribute));
    const space = library.own(c.H5Aget_space(attribute));
    const buffer = library.alloc(
      Number(c.H5Sget_simple_extent_npoints(space)) * c.H5Tget_size(type),
    );
    library.ok(c.H5Aread(attribute, type, buffer));
    const copy = library.own(c.H5Acreate2(to, text, type, space, lists.attribute, 0n));
    library.ok(c.H5Awrite(copy, type, buffer));
  }
}
