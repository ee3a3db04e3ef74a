// HDF5 File Format Specification, VIII.B "Reference Encoding (Revised)" and VIII.C "Reference
// Encoding (Backward Compatibility)": all references but the plain address of an object.
import type { DataType } from '../../datatype.ts';
import type { Reference } from '../../node.ts';
import { readSelection } from '../format/selection.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Decoder } from './decoder.ts';
import { followsSources, readObject } from './object.ts';

const [NULL, OBJECT, REGION, ATTRIBUTE] = [0, 2, 3, 4];
const IS_EXTERNAL = 1;

/** A region reference, or a reference of HDF5 1.12, whose every element says what kind it is. */
export function readReference(decoder: Decoder, element: Cursor, type: DataType): Reference {
  if (type.class === 'reference' && type.region) {
    const stored = decoder.heap.object(element);
    return stored ? regionOf(decoder, stored.u64(), stored) : decoder.reference(0);
  }
  const kind = element.u8();
  const flags = element.u8();
  if (kind === NULL) return decoder.reference(0);
  if (flags & IS_EXTERNAL) throw unsupported('references to other files');
  if (kind === ATTRIBUTE) throw unsupported('references to attributes');
  if (kind === OBJECT) return decoder.reference(readToken(element));
  if (kind !== REGION) throw malformed();
  const stored = decoder.heap.read(element, 1);
  const id = readToken(stored);
  // The length of the selection, and its rank.
  stored.skip(8);
  return regionOf(decoder, id, stored);
}

function readToken(cursor: Cursor): number {
  if (cursor.u8() !== 8) throw malformed();
  return cursor.u64();
}

function regionOf(decoder: Decoder, id: number, selection: Cursor): Reference {
  const shapeOf = (): readonly number[] => {
    const target = readObject(decoder, id, false);
    if (followsSources(target)) throw unsupported('regions of virtual datasets that can grow');
    return target.space?.shape ?? [];
  };
  return decoder.reference(id, readSelection(selection, shapeOf, decoder.job));
}

function malformed(): Error {
  return damaged('a reference is malformed');
}
