// PyTables: pickled attributes, booleans, times, and ragged rows that stand for text or objects.
import { hasCode } from '../../src/common/errors.ts';
import { decodeText } from '../../src/common/text.ts';
import { scalarAttribute, textAttribute } from '../../src/core/arrays/attributes.ts';
import { asUint8 } from '../../src/core/arrays/decode.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { groupItem, linkMembers } from '../../src/core/items/group-item.ts';
import { BOOL } from '../../src/hdf5/datatype.ts';
import { type Attribute, findAttribute } from '../../src/hdf5/node.ts';
import type { Py } from '../../src/pickle/graph.ts';
import type { PickleContext } from '../../src/pickle/numpy-array.ts';
import { parsePickle } from '../../src/pickle/parse.ts';
import { unpickle } from '../../src/pickle/unpickle.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { setField } from '../../src/values/plain.ts';
import { attributesWith, datasetWith, type Readings } from './elements.ts';
import type { Decoder } from './format.ts';
import { textOfCodes } from './support.ts';

/** The attributes that PyTables sets itself. */
export const SYSTEM_ATTRIBUTE =
  /^(CLASS|VERSION|FILTERS(_INDEX)?|FLAVOR|NROWS|EXTDIM|PSEUDOATOM|PYTABLES_FORMAT_VERSION|FIELD_\d+_\w+)$/;

/** A `Time64` has whole seconds in its high half, and signed microseconds in its low half. */
function secondsOf({ data, shape }: NDArray): NDArray {
  const seconds = (time: bigint): number =>
    Number(time >> 32n) + 1e-6 * Number(BigInt.asIntN(32, time));
  return new NDArray(Float64Array.from(data as BigInt64Array, seconds), shape);
}

const ATOMS: Readings = (type) => {
  if (type.class === 'bitfield' && type.size === 1) return { as: BOOL };
  const isTime64 = type.class === 'integer' && type.time && type.size === 8;
  return isTime64 ? { as: type, convert: secondsOf } : undefined;
};

export function pickleContext({ job }: ReadContext, path: string): PickleContext {
  return { job, warn: (code, message, once) => job.warn(code, message, path, once) };
}

/** PyTables pickles what is not a number or text, and knows a pickle only by its full stop. */
function ifPickle<T>(
  { type, shape, data, error }: Attribute,
  read: (bytes: Uint8Array) => T,
): { value: T } | undefined {
  if (error || type.class !== 'string' || type.utf8 || shape?.length !== 0) return undefined;
  const padded = asUint8(data as Uint8Array);
  const bytes = padded.subarray(0, padded.findLastIndex((byte) => byte !== 0) + 1);
  if (bytes.at(-1) !== 0x2e) return undefined;
  try {
    return { value: read(bytes) };
  } catch (failure) {
    if (hasCode(failure, 'LIMIT_EXCEEDED', 'ABORTED')) throw failure;
    // It is a sentence.
    return undefined;
  }
}

function unpickled(attribute: Attribute, context: PickleContext): { value: unknown } | undefined {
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

/** The attributes as PyTables gives them, without those that are `hidden`. */
export function pyAttributes(
  context: ReadContext,
  object: FileObject,
  path: string,
  hidden?: (name: string) => boolean,
): Record<string, unknown> {
  const attrs = attributesWith(context, object, ATOMS, path, hidden);
  for (const attribute of object.attrs) {
    const { name, type } = attribute;
    if (hidden?.(name) || SYSTEM_ATTRIBUTE.test(name)) continue;
    const pickled =
      name === 'TITLE' ? undefined : unpickled(attribute, pickleContext(context, path));
    if (pickled) setField(attrs, name, pickled.value);
    // Empty text is stored without data.
    else if (type.class === 'string' && attrs[name] === null) setField(attrs, name, '');
  }
  return attrs;
}

/** What each row of a ragged array stands for, if it is not an array. */
function rowReader(
  context: ReadContext,
  object: FileObject,
  path: string,
): [dtype: 'string' | 'object', read: (row: NDArray) => unknown] | undefined {
  // Files of PyTables 1 name it as their flavour.
  const kind = textAttribute(object, 'PSEUDOATOM') ?? textAttribute(object, 'FLAVOR');
  const pickles = pickleContext(context, path);
  switch (kind?.toLowerCase()) {
    case 'vlstring':
      return ['string', ({ data }) => decodeText(data as Uint8Array)];
    case 'vlunicode':
      return ['string', ({ data }) => textOfCodes(data as Uint32Array)];
    case 'object':
      return ['object', ({ data }) => (data.length ? unpickle(data as Uint8Array, pickles) : null)];
    default:
      return undefined;
  }
}

export const decodePyTables: Decoder = async (context, object, path) => {
  const attrs = async (): Promise<Record<string, unknown>> => pyAttributes(context, object, path);
  if (object.kind !== 'dataset') {
    // The search indexes of tables are not listed, but a location still leads to them.
    const { list } = linkMembers(context, object.id, (name) => name.startsWith('_i_'));
    const parts = { ...linkMembers(context, object.id), list };
    return { ...groupItem(context, object, path, { members: parts }), attrs };
  }
  const [dtype, read] = (object.type.class === 'vlen' && rowReader(context, object, path)) || [];
  if (!read) return datasetWith(context, object, ATOMS, path, attrs);
  const convert = ({ data, shape }: NDArray): NDArray =>
    new NDArray((data as NDArray[]).map(read), shape, { dtype });
  return datasetWith(context, object, (as) => ({ as, convert }), path, attrs);
};
