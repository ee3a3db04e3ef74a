import { HickleError } from '../../../common/errors.ts';
import { checkHeapRoom } from '../../../common/heap.ts';
import type { Job } from '../../../common/job.ts';
import { decodeText } from '../../../common/text.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import type { Pointer } from '../../libhdf5/api.ts';
import { type Data, type Element, elementCount, type Reference } from '../../node.ts';
import { setText } from '../../raw-text.ts';
import { readRegion } from '../region.ts';
import type { LibraryFiles, Mount } from './library-files.ts';

// Past these the runtime would stop the process for want of heap, with no error to catch.
const MAX_STRINGS = 2 ** 26;
const MAX_OBJECTS = 2 ** 24;

export interface Decoding {
  readonly files: LibraryFiles;
  readonly mount: Mount;
  readonly job: Job;
  /** Collects every reference that is not null. */
  readonly references?: Reference[];
}

function objectsIn(type: DataType): number {
  if (isFlat(type)) return 1;
  if (type.class === 'array') return 1 + elementCount(type.shape) * objectsIn(type.base);
  if (type.class !== 'compound')
    return type.class === 'vlen-string' ? MAX_OBJECTS / MAX_STRINGS : 1;
  return type.members.reduce((sum, member) => sum + 1 + objectsIn(member.type), 1);
}

/** Accounts for `count` elements before there is room made for them. */
export function spendElements(job: Job, type: DataType, count: number): void {
  job.spendBytes(count * type.size);
  if (!isFlat(type) && count * objectsIn(type) > MAX_OBJECTS) {
    const message = `This runtime cannot hold ${count} such elements at once. Read them in slices.`;
    throw new HickleError('LIMIT_EXCEEDED', message);
  }
  if (!isFlat(type)) checkHeapRoom(count * objectsIn(type) * 128);
}

/** Copies elements out of the heap, inside a step. `layout` has the sizes that they have there. */
export function readElements(
  context: Decoding,
  layout: DataType,
  at: Pointer,
  count: number,
): Data {
  const { heap } = context.files.library;
  if (isFlat(layout)) return heap.window(at, count * layout.size).slice();
  const elements: Element[] = [];
  for (let i = 0, place = at; i < count; i++, place += layout.size) {
    if (layout.class === 'vlen-string') readText(context, place, elements);
    else elements.push(readElement(context, layout, place));
  }
  return elements;
}

function readText({ files, job }: Decoding, at: Pointer, into: Element[]): void {
  const { heap } = files.library;
  const start = heap.u32(at);
  const end = start === 0 ? 0 : heap.bytes.indexOf(0, start);
  job.spendBytes(end - start);
  setText(into, into.length, decodeText(heap.bytes, start, end), end - start);
}

function readElement(context: Decoding, layout: DataType, at: Pointer): Element {
  const { files, job } = context;
  const { heap } = files.library;
  switch (layout.class) {
    case 'vlen':
      spendElements(job, layout.base, heap.u32(at));
      return readElements(context, layout.base, heap.u32(at + 4), heap.u32(at));
    case 'array':
      return readElements(context, layout.base, at, elementCount(layout.shape));
    case 'compound':
      return layout.members.map(({ type, offset }) => readElements(context, type, at + offset, 1));
    default:
      return readReference(context, layout.class === 'reference' && layout.region, at);
  }
}

function readReference(context: Decoding, isRegion: boolean, at: Pointer): Reference {
  const { files, mount, job } = context;
  const { library } = files;
  const stored = library.heap.u64(at);
  // All ones is HDF5's undefined address.
  if (stored === 0 || stored === 2 ** 64) return { id: 0 };
  const found = isRegion ? readRegion(library, files.file(mount), at, job) : undefined;
  const id = files.idOf(mount, found?.address ?? stored);
  const reference = found ? { id, region: found.region } : { id };
  context.references?.push(reference);
  return reference;
}
