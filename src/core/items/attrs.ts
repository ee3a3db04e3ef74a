import { quote } from '../../common/text.ts';
import { isBool } from '../../hdf5/datatype.ts';
import type { Attribute, Values } from '../../hdf5/node.ts';
import { readSmallNumber } from '../../values/decode-numbers.ts';
import { setField } from '../../values/plain.ts';
import type { HasAttributes } from '../arrays/attributes.ts';
import { asUint8, type DecodeOptions, decodeArray, decodeValue } from '../arrays/decode.ts';
import { ATTR } from '../format/names.ts';
import type { ReadContext } from './context.ts';
import { recovered } from './recover.ts';

/** Whether a scalar of this type loads as an NDArray. An enum does, since that keeps its names. */
export function staysArray({ type }: Pick<Values, 'type'>): boolean {
  return type.class === 'array' || (type.class === 'enum' && !isBool(type));
}

/** null for a null dataspace, the element for a scalar, else an NDArray. */
export function decodeRaw(values: Values, options: DecodeOptions): unknown {
  return values.shape && staysArray(values)
    ? decodeArray(values, options)
    : decodeValue(values, options);
}

export function decodeAttribute(context: ReadContext, attribute: Attribute, path: string): unknown {
  const { name, type, shape, data, error } = attribute;
  const bytes = ArrayBuffer.isView(data) ? data : undefined;
  if (error) {
    const reason = `The attribute ${quote(name)} cannot be read: ${error.message}`;
    return recovered({ reason, type, raw: bytes }, context.job, path);
  }
  const number =
    bytes && shape?.length === 0 ? readSmallNumber(type, asUint8(bytes), 0) : undefined;
  if (number !== undefined) return number;
  // Calls share attribute objects, so a user must not get a view of their bytes.
  const own = bytes ? asUint8(bytes).slice() : data;
  return decodeRaw({ type, shape, data: own }, context.decoding(path));
}

/** The attributes of an object as a plain object, without those that are `hidden`. */
export function decodeAttributes(
  context: ReadContext,
  { attrs }: HasAttributes,
  path: string,
  hidden?: (name: string) => boolean,
): Record<string, unknown> {
  const decoded = {};
  for (let i = 0; i < attrs.length; i++) {
    const attribute = attrs[i];
    if (attribute.name === ATTR.format || hidden?.(attribute.name)) continue;
    setField(decoded, attribute.name, decodeAttribute(context, attribute, path));
  }
  return decoded;
}
