import type { Attribute } from '../../hdf5/node.ts';
import { labelAttribute } from '../arrays/attributes.ts';
import { SCALAR, STORED_DTYPES } from '../arrays/encode.ts';
import { ATTR } from '../format/names.ts';

function countAttribute(name: string, count: number): Attribute {
  const data = Uint8Array.of(count, count >> 8, count >> 16, count >> 24);
  return { name, type: STORED_DTYPES.int32.type, shape: SCALAR, data };
}

// Small positions recur in every record, and engines cache an attribute by its identity.
const CACHED_POSITIONS = 256;

/** The attributes that say where a child stands in its parent. */
export class PositionAttributes {
  readonly #items: Attribute[][] = [];
  readonly #counts: Attribute[] = [];
  readonly #keys = new Map<string, { label: Attribute; byIndex: Attribute[][] }>();
  readonly #lastLists = new Map<readonly Attribute[], readonly Attribute[]>();

  item(index: number): readonly Attribute[] {
    const attrs = this.#items[index] ?? [countAttribute(ATTR.itemIndex, index)];
    if (index < CACHED_POSITIONS) this.#items[index] = attrs;
    return attrs;
  }

  itemCount(count: number): Attribute {
    const attribute = this.#counts[count] ?? countAttribute(ATTR.itemCount, count);
    if (count < CACHED_POSITIONS) this.#counts[count] = attribute;
    return attribute;
  }

  entry(index: number, keyType: string): readonly Attribute[] {
    let known = this.#keys.get(keyType);
    if (!known) {
      known = { label: labelAttribute(ATTR.keyType, keyType), byIndex: [] };
      this.#keys.set(keyType, known);
    }
    const attrs = known.byIndex[index] ?? [countAttribute(ATTR.keyIndex, index), known.label];
    if (index < CACHED_POSITIONS) known.byIndex[index] = attrs;
    return attrs;
  }

  /** A node's type, position and marker as one list. The fields of like records share that list. */
  listFor(
    position: readonly Attribute[],
    type: Attribute,
    marker: Attribute | undefined,
  ): readonly Attribute[] {
    const last = this.#lastLists.get(position);
    if (last?.[0] === type && last.at(position.length + 1) === marker) return last;
    const attrs = marker ? [type].concat(position, marker) : [type].concat(position);
    if (last || this.#lastLists.size < CACHED_POSITIONS) this.#lastLists.set(position, attrs);
    return attrs;
  }
}
