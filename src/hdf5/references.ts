import { HickleError } from '../common/errors.ts';
import type { Data, Reference } from './node.ts';

/** HDF5 keeps a reference whose target is deleted, so the file may be sound. */
export function danglingReference(cause: unknown): HickleError {
  const message = 'A reference leads to no object. Its target was deleted, or is damaged.';
  return new HickleError('NOT_FOUND', message, { cause });
}

/** The references in the data of datasets or attributes, at any depth, apart from null ones. */
export function referencesIn(holders: readonly { readonly data: Data }[]): Reference[] {
  const found: Reference[] = [];
  const pending = holders.map(({ data }) => data);
  for (const data of pending) {
    if (ArrayBuffer.isView(data) || typeof data[0] === 'string') continue;
    for (const element of data) {
      if (Array.isArray(element)) pending.push(element);
      else if ((element as Reference).id) found.push(element as Reference);
    }
  }
  return found;
}
