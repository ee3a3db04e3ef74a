import { asSliceable, elementsOf, valueClassOf } from './classes.ts';
import type { Info } from './info.ts';
import type { NDArray } from './ndarray.ts';
import { builtinClassOf, isBuffer } from './plain.ts';
import { isShownAsText } from './same-value.ts';

const SCALAR_CLASSES = [Date, ArrayBuffer, DataView];

export function typeNameOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return value === null ? 'null' : typeof value;
  const maker = Object.getPrototypeOf(value)?.constructor;
  const own = valueClassOf(value);
  if (own && own.maker === maker) return own.name;
  return typeof maker?.name === 'string' && maker.name ? maker.name : 'Object';
}

function arrayInfo(type: string, { dtype, shape, data, enum: names }: NDArray): Info {
  return {
    kind: 'array',
    type,
    dtype,
    shape: [...shape],
    ...(shape.length > 0 && { length: shape[0] }),
    ...(ArrayBuffer.isView(data) && { bytes: data.byteLength }),
    ...(dtype === 'record' && data.length > 0 && { fields: Object.keys(data[0] as object) }),
    ...(names && { enum: names }),
  };
}

/** What `info` says of a value that is already loaded. */
export function valueInfo(value: unknown): Info {
  const type = typeNameOf(value);
  if (typeof value !== 'object' || value === null) return { kind: 'scalar', type };
  if (isBuffer(value)) return { kind: 'scalar', type, bytes: value.length };
  if (Array.isArray(value)) return { kind: 'list', type, length: value.length };
  if (value instanceof Set) return { kind: 'list', type, length: value.size };
  if (value instanceof Map) return { kind: 'group', type, length: value.size };
  const elements = elementsOf(asSliceable(value));
  if (elements) return arrayInfo(type, elements);
  const own = valueClassOf(value)?.info?.(value);
  if (own) return { type, ...own };
  const isOpaque = isShownAsText(value) || /^(Blob|File)$/.test(builtinClassOf(value));
  if (isOpaque || SCALAR_CLASSES.some((maker) => value instanceof maker))
    return { kind: 'scalar', type };
  return { kind: 'group', type, length: Object.keys(value).length };
}
