// PyTables: pickled attributes, booleans, times, and ragged rows that stand for text or objects.
import { decodeText } from '../../src/common/text.ts';
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { asUint8 } from '../../src/core/arrays/decode.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { groupItem, linkMembers } from '../../src/core/items/group-item.ts';
import { BOOL } from '../../src/hdf5/datatype.ts';
import type { Attribute } from '../../src/hdf5/node.ts';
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

/** PyTables pickles what is not a number or text, and knows a pickle only by its full stop. */
export function pickleIn({ type, shape, data, error }: Attribute): Uint8Array | undefined {
  if (error || type.class !== 'string' || type.utf8 || shape?.length !== 0) return undefined;
  const padded = asUint8(data as Uint8Array);
  const bytes = padded.subarray(0, padded.findLastIndex((byte) => byte !== 0) + 1);
  return bytes.at(-1) === 0x2e ? bytes : undefined;
}

/** The attributes as PyTables gives them, without those that are `hidden`. */
export async function pyAttributes(
  context: ReadContext,
  object: FileObject,
  path: string,
  hidden?: (name: string) => boolean,
): Promise<Record<string, unknown>> {
  const attrs = attributesWith(context, object, ATOMS, path, hidden);
  for (const attribute of object.attrs) {
    const { name, type } = attribute;
    if (hidden?.(name) || SYSTEM_ATTRIBUTE.test(name)) continue;
    if (name !== 'TITLE' && pickleIn(attribute)) {
      const { pickleContext, unpickled } = await import('./pytables-pickles.ts');
      const pickled = unpickled(attribute, pickleContext(context, path));
      if (pickled) setField(attrs, name, pickled.value);
    } else if (type.class === 'string' && attrs[name] === null) {
      // Empty text is stored without data.
      setField(attrs, name, '');
    }
  }
  return attrs;
}

/** What each row of a ragged array stands for, if it is not an array. */
async function rowReader(
  context: ReadContext,
  object: FileObject,
  path: string,
): Promise<[dtype: 'string' | 'object', read: (row: NDArray) => unknown] | undefined> {
  // Files of PyTables 1 name it as their flavour.
  const kind = textAttribute(object, 'PSEUDOATOM') ?? textAttribute(object, 'FLAVOR');
  switch (kind?.toLowerCase()) {
    case 'vlstring':
      return ['string', ({ data }) => decodeText(data as Uint8Array)];
    case 'vlunicode':
      return ['string', ({ data }) => textOfCodes(data as Uint32Array)];
    case 'object': {
      const { pickleContext, unpickledRow } = await import('./pytables-pickles.ts');
      const pickles = pickleContext(context, path);
      return ['object', (row) => unpickledRow(row, pickles)];
    }
    default:
      return undefined;
  }
}

export const decodePyTables: Decoder = async (context, object, path) => {
  const attrs = (): Promise<Record<string, unknown>> => pyAttributes(context, object, path);
  if (object.kind !== 'dataset') {
    // The search indexes of tables are not listed, but a location still leads to them.
    const { list } = linkMembers(context, object.id, (name) => name.startsWith('_i_'));
    const parts = { ...linkMembers(context, object.id), list };
    return { ...groupItem(context, object, path, { members: parts }), attrs };
  }
  const [dtype, read] =
    (object.type.class === 'vlen' && (await rowReader(context, object, path))) || [];
  if (!read) return datasetWith(context, object, ATOMS, path, attrs);
  const convert = ({ data, shape }: NDArray): NDArray =>
    new NDArray((data as NDArray[]).map(read), shape, { dtype });
  return datasetWith(context, object, (as) => ({ as, convert }), path, attrs);
};
