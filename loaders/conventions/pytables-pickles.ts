// The pickles in PyTables' attributes and rows. Most of its files have none, and need no unpickler.
import { hasCode } from '../../src/common/errors.ts';
import { scalarAttribute, textAttribute } from '../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { type Attribute, findAttribute } from '../../src/hdf5/node.ts';
import type { Py } from '../../src/pickle/graph.ts';
import type { PickleContext } from '../../src/pickle/numpy-array.ts';
import { parsePickle } from '../../src/pickle/parse.ts';
import { unpickle } from '../../src/pickle/unpickle.ts';
import type { NDArray } from '../../src/values/ndarray.ts';
import { pickleIn } from './pytables.ts';

export function pickleContext({ job }: ReadContext, path: string): PickleContext {
  return { job, warn: (code, message, once) => job.warn(code, message, path, once) };
}

function ifPickle<T>(
  attribute: Attribute,
  read: (bytes: Uint8Array) => T,
): { value: T } | undefined {
  const bytes = pickleIn(attribute);
  if (!bytes) return undefined;
  try {
    return { value: read(bytes) };
  } catch (failure) {
    if (hasCode(failure, 'LIMIT_EXCEEDED', 'ABORTED')) throw failure;
    // It is a sentence.
    return undefined;
  }
}

export function unpickled(
  attribute: Attribute,
  context: PickleContext,
): { value: unknown } | undefined {
  return ifPickle(attribute, (bytes) => unpickle(bytes, context));
}

/** An attribute as text or as a parsed pickle, for objects that have no JavaScript value. */
export function parsedAttribute(
  { job }: ReadContext,
  object: FileObject,
  name: string,
): Py | undefined {
  const attribute = findAttribute(object, name);
  const parsed = attribute && ifPickle(attribute, (bytes) => parsePickle(bytes, job).root);
  return parsed ? parsed.value : textAttribute(object, name);
}

/** An attribute that describes the layout. */
export function pyAttribute(context: ReadContext, object: FileObject, name: string): unknown {
  const attribute = findAttribute(object, name);
  // These hold objects such as a frequency, which `parsedAttribute` reads without a warning.
  const pickled = attribute && unpickled(attribute, { job: context.job, warn: () => {} });
  return pickled ? pickled.value : scalarAttribute(object, name);
}

/** A row of an array of objects. */
export function unpickledRow({ data }: NDArray, context: PickleContext): unknown {
  return data.length ? unpickle(data as Uint8Array, context) : null;
}
