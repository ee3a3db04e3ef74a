import { compareBytes, NO_BYTES } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import { quote } from '../../../common/text.ts';
import { UNKNOWN_TYPE } from '../../datatype.ts';
import { isItemError } from '../../item-errors.ts';
import { type Attribute, elementCount, type Reference } from '../../node.ts';
import { attributeNames } from '../objects.ts';
import { shapesOf } from '../spaces.ts';
import type { HeapType } from '../types/table.ts';
import { type Decoding, readElements, spendElements } from './elements.ts';
import type { LibraryFiles } from './library-files.ts';
import { decodeName } from './links.ts';
import { tracksAttributeOrder } from './superblock.ts';

// A failure resets libhdf5, which then decodes all attributes of the object again. So an object may
// have this many failures, or as many as make it decode that many attributes.
const LEAST_FAILURES = 16;
const MOST_REREAD = 2 ** 16;

export function warnIfRounded({ rounded }: HeapType, job: Job): void {
  const message = 'Floats of a wider format than float64 were rounded to it.';
  if (rounded) job.warn('INEXACT', message, '', message);
}

/** In creation order where the object records it, else by name. */
export function readAttributes(
  files: LibraryFiles,
  id: number,
  job: Job,
  references?: Reference[],
): Attribute[] {
  const [mount, address] = files.locate(id);
  const names = files.step('the attributes of an object', () =>
    attributeNames(files.library, files.object(id)),
  );
  if (names.length > 1) {
    const tracked = tracksAttributeOrder(mount, address);
    names.sort((a, b) => (tracked ? a.order - b.order : compareBytes(a.name, b.name)));
  }
  const mostFailures = Math.max(LEAST_FAILURES, Math.ceil(MOST_REREAD / names.length));
  let failures = 0;
  let refusal: HickleError | undefined;
  return names.map(({ name }) => {
    if (refusal) return unreadable(decodeName(name), refusal);
    const attribute = readAttribute({ files, mount, job, references }, id, name);
    const cause = attribute.error;
    if (cause && ++failures >= mostFailures) {
      const message = `An attribute was not tried, since ${failures} others of its object failed. ${cause.message}`;
      refusal = new HickleError(cause.code, message, { cause });
    }
    return attribute;
  });
}

function unreadable(name: string, error: HickleError): Attribute {
  return { name, type: UNKNOWN_TYPE, shape: [0], data: NO_BYTES, error };
}

function readAttribute(context: Decoding, id: number, storedName: Uint8Array): Attribute {
  const { files, job } = context;
  const { library } = files;
  const { c } = library;
  const name = decodeName(storedName);
  try {
    return files.step(`the attribute ${quote(name)}`, () => {
      const attribute = library.own(c.H5Aopen(files.object(id), library.put(storedName)));
      const heapType = files.types.describe(library.own(c.H5Aget_type(attribute)));
      const { type, layout } = heapType;
      const space = library.own(c.H5Aget_space(attribute));
      const { shape } = shapesOf(library, space);
      const count = elementCount(shape);
      spendElements(job, type, count);
      warnIfRounded(heapType, job);
      const buffer = library.alloc(count * layout.size);
      if (count > 0) library.ok(c.H5Aread(attribute, heapType.id, buffer));
      const data = readElements(context, layout, buffer, count);
      if (!heapType.flat && count > 0) library.ok(c.H5Treclaim(heapType.id, space, buffer));
      return { name, type, shape, data };
    });
  } catch (error) {
    if (!isItemError(error)) throw error;
    return unreadable(name, error);
  }
}
