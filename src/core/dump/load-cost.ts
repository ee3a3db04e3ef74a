// What a load will count against `limits.bytes`, rounded up, so that a dump which fits also loads.
import type { Attribute, Data, Element } from '../../hdf5/node.ts';

/** The attributes of an entry, and the least that a chunk or a heap takes. */
export const ENTRY_BYTES = 4096;
/** A row of the types table. */
export const TYPE_BYTES = 512;
/** A node's position, and its link without the name. */
export const NODE_BYTES = 64;
/** A string, reference or other element that is an object in memory. */
const ELEMENT_BYTES = 320;
const ATTRIBUTE_BYTES = 256;

/** Text is counted once as a part of the file and once decoded, at up to three bytes a unit. */
export function textCost(text: string): number {
  return 6 * text.length;
}

function elementCost(element: Element): number {
  if (typeof element === 'string') return ELEMENT_BYTES + textCost(element);
  const isData = ArrayBuffer.isView(element) || Array.isArray(element);
  return ELEMENT_BYTES + (isData ? 2 * dataCost(element as Data) : 0);
}

export function dataCost(data: Data): number {
  if (ArrayBuffer.isView(data)) return data.byteLength;
  return data.reduce((sum: number, element) => sum + elementCost(element), 0);
}

export function attributesCost(attrs: readonly Attribute[]): number {
  return attrs.reduce(
    (sum, { name, data }) => sum + ATTRIBUTE_BYTES + textCost(name) + 2 * dataCost(data),
    0,
  );
}
