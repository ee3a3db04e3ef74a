import { decodeWtf8, quote } from '../../src/common/text.ts';
import { asUint8, type DecodeOptions, decodeValue } from '../../src/core/arrays/decode.ts';
import { ATTR, DUMPER_ATTRIBUTES } from '../../src/core/format/names.ts';
import type { Stored, StoredDataset } from '../../src/core/loader/stored.ts';
import { hasReferences } from '../../src/hdf5/datatype.ts';
import type { Attribute, Data, Element, Values } from '../../src/hdf5/node.ts';
import type { Origin } from '../../src/values/origin.ts';
import { toBinary } from '../../src/values/plain.ts';

/** A reference means nothing outside its own file. */
export function isPortable({ type, error }: Attribute): boolean {
  return !error && !hasReferences(type);
}

function copyOf(data: Element): Element {
  if (ArrayBuffer.isView(data)) return new Uint8Array(asUint8(data));
  return Array.isArray(data) ? data.map(copyOf) : data;
}

/** Values that share no bytes with a file or with what a user holds. */
function detached({ type, shape, data }: Values): Values {
  return { type, shape, data: copyOf(data) as Data };
}

export function detachedAttribute(attribute: Attribute): Attribute {
  return { name: attribute.name, ...detached(attribute) };
}

export function attributeValue(attribute: Attribute): unknown {
  return decodeValue(detached(attribute));
}

export function whyUnwritableIn(attrs: readonly Attribute[]): string | undefined {
  const name = attrs.find((attribute) => !isPortable(attribute))?.name;
  return name && `its attribute ${quote(name)} holds an HDF5 reference, or could not be read`;
}

/** The tag and the attributes of a node. */
export function storedOriginOf({ tag, node }: Stored): Origin {
  const attrs = node.attrs.filter(({ name }) => !DUMPER_ATTRIBUTES.has(name));
  return {
    baseType: tag.baseType,
    pythonClass: tag.className,
    classPickle: tag.pickle,
    jsType: tag.name,
    attrs: attrs.filter(isPortable).map(detachedAttribute),
    whyUnwritable: whyUnwritableIn(attrs),
  };
}

/** A large array stays one buffer, which the origin and the user's NDArray both see. */
export function keptValues({ type, shape, data }: Values): Values {
  const isOwned = ArrayBuffer.isView(data) && data.byteLength === data.buffer.byteLength;
  return isOwned ? { type, shape, data } : detached({ type, shape, data });
}

export function datasetOriginOf(dataset: StoredDataset): Origin {
  const { type } = dataset.node;
  const origin = storedOriginOf(dataset);
  if (hasReferences(type)) return { ...origin, whyUnwritable: 'it holds HDF5 references' };
  return { ...origin, values: keptValues(dataset.node) };
}

export function classNameIn({ jsType, pythonClass, baseType }: Origin): string {
  // A tag from hickle 1 to 3 names no class, and is written back as `object`.
  const named = pythonClass === 'builtins.object' ? undefined : pythonClass;
  return jsType?.replace(/^class:/, '') ?? named ?? baseType ?? 'unknown';
}

export function attrsIn({ attrs = [] }: Origin): Record<string, unknown> {
  return Object.fromEntries(attrs.map((attribute) => [attribute.name, attributeValue(attribute)]));
}

/** What a user gets as `data`. hickle stores text and bytes as one row of single characters. */
export function dataIn({ values, attrs, baseType }: Origin, decoding?: DecodeOptions): unknown {
  if (!values) return null;
  const { type, shape, data } = values;
  const isRow = type.class === 'string' && type.size === 1 && shape?.length === 2 && shape[0] === 1;
  if (!isRow) return decodeValue(values, decoding);
  const marker = attrs?.find(({ name }) => name === ATTR.stringType);
  const isText = (marker ? attributeValue(marker) : baseType) === 'str';
  const bytes = asUint8(data as Uint8Array);
  return (isText ? decodeWtf8(bytes) : undefined) ?? toBinary(bytes);
}
