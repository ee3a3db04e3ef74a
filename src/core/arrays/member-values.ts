import type { Bytes } from '../../common/bytes.ts';
import { concatBytes } from '../../common/bytes.ts';
import { type CompoundType, isFlat } from '../../hdf5/datatype.ts';
import { type Data, type Element, elementCount, type Values } from '../../hdf5/node.ts';
import { asUint8 } from './decode.ts';

/** One member of every record of a compound dataset. */
export function memberValues({ type: whole, shape, data }: Values, index: number): Values {
  const { type, offset } = (whole as CompoundType).members[index];
  if (!ArrayBuffer.isView(data)) {
    const parts = (data as readonly Data[][]).map((record) => record[index]);
    if (!isFlat(type)) return { type, shape, data: (parts as Element[][]).flat() };
    return { type, shape, data: concatBytes((parts as Bytes[]).map(asUint8)) };
  }
  const records = asUint8(data);
  const column = new Uint8Array(elementCount(shape) * type.size);
  for (let to = 0, from = offset; to < column.length; to += type.size, from += whole.size) {
    for (let i = 0; i < type.size; i++) column[to + i] = records[from + i];
  }
  return { type, shape, data: column };
}
