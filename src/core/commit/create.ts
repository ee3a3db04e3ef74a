import type { Bytes } from '../../common/bytes.ts';
import { NO_BYTES } from '../../common/bytes.ts';
import { chooseChunks } from '../../hdf5/chunks/shape.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import { elementCount, type GroupNode } from '../../hdf5/node.ts';
import type { Complex } from '../../values/complex.ts';
import { ARRAY_CLASSES, isNumericDtype, type NumericDtype } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { asUint8 } from '../arrays/decode.ts';
import { MAX_RANK } from '../arrays/encode.ts';
import {
  ATTRS_RULES,
  FILTER_RULES,
  isWholeFrom,
  type Rules,
  rule,
} from '../config/check-options.ts';
import { chunkingFor, type StorageChoice } from '../dump/chunking.ts';
import { refusal } from './change.ts';
import { encodeAs } from './fit.ts';
import type { FilterOptions } from './new-array.ts';
import { type Dump, reshapeEntry } from './new-array.ts';
import { takeElements } from './take-elements.ts';

/** The array that `create` makes. */
export interface ArrayOptions extends FilterOptions {
  /** The length of each axis. */
  shape: readonly number[];
  /** Default `float64`. */
  dtype?: NumericDtype;
  /** What each element is until it is written. Default 0. */
  fill?: number | bigint | boolean | Complex;
  /** As `NDArray.attrs`. */
  attrs?: Record<string, unknown>;
}

/** A row of this size gets chunks of its own, so that writing it rewrites no other row. */
const LARGE_ROW_BYTES = 16 * 1024;

function isShape(shape: unknown): boolean {
  if (!Array.isArray(shape) || shape.length === 0 || shape.length > MAX_RANK) return false;
  return Array.from(shape).every((length) => isWholeFrom(0, length));
}

export const ARRAY_RULES: Rules = {
  ...FILTER_RULES,
  shape: rule(isShape, `an Array of 1 to ${MAX_RANK} lengths`),
  dtype: rule(
    (dtype) => isNumericDtype(dtype as string),
    `one of ${Object.keys(ARRAY_CLASSES).join(', ')}`,
  ),
  fill: rule(() => true, ''),
  ...ATTRS_RULES,
};

/** The entry of an array that has no stored element yet. */
export function blankEntry(
  options: ArrayOptions,
  storage: StorageChoice,
  dump: Dump,
  place: string,
): GroupNode {
  const { dtype = 'float64', attrs, chunks } = options;
  if (!options.shape) throw refusal('create needs the option shape.');
  const shape = [...options.shape];
  if (Array.isArray(chunks) && chunks.length !== shape.length) {
    throw refusal(`The option chunks needs ${shape.length} lengths, one for each axis.`);
  }
  const entry = dump(new NDArray(new ARRAY_CLASSES[dtype](0), shape.with(0, 0), { dtype, attrs }));
  reshapeEntry(entry, place, ({ type }) => {
    const rowBytes = elementCount(shape.slice(1)) * type.size;
    if (!Number.isSafeInteger(rowBytes * shape[0]))
      throw refusal(`The shape [${shape}] is too large.`);
    const growable = shape[0] === 0;
    const chosen = chooseChunks(shape, type.size, { growable });
    const asked =
      storage.chunks !== true && storage.chunks?.length === shape.length && storage.chunks;
    const wanted = asked || (rowBytes >= LARGE_ROW_BYTES ? chosen.with(0, 1) : chosen);
    const clipped = growable ? wanted : wanted.with(0, Math.min(wanted[0], shape[0]));
    // Asked for a growable array, `chunkingFor` gives chunks however small the array is.
    const chunking = chunkingFor({ type, shape }, { ...storage, chunks: clipped }, true);
    const fill = fillOf(options.fill, type, place);
    return {
      shape,
      data: NO_BYTES,
      isBlank: true,
      fill,
      chunking: chunking && { ...chunking, growable },
    };
  });
  return entry;
}

function fillOf(fill: unknown, type: DataType, place: string): Uint8Array | undefined {
  if (fill === undefined) return undefined;
  const elements = takeElements(fill);
  if (elements.array.shape.length > 0) throw refusal('The option fill must be one element.');
  const bytes = asUint8(encodeAs(type, elements, place) as Bytes);
  return bytes.some(Boolean) ? bytes : undefined;
}
