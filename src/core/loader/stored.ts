import type { Bytes } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { decodeLatin1, decodeWtf8 } from '../../common/text.ts';
import {
  type Attribute,
  type DatasetNode,
  elementCount,
  findAttribute,
  type GroupNode,
} from '../../hdf5/node.ts';
import type { NDArray } from '../../values/ndarray.ts';
import { narrowInteger, setField } from '../../values/plain.ts';
import {
  asUint8,
  type DecodeOptions,
  decodeArray,
  decodeElement,
  decodeItems,
  decodeValue,
} from '../arrays/decode.ts';
import { DUMPER_ATTRIBUTES } from '../format/names.ts';
import type { Tag } from '../format/python-types.ts';

/** What a group and a dataset of a file have in common. */
export abstract class Stored {
  /** What it says that it is. */
  readonly tag: Tag;
  /** @internal */
  abstract readonly node: GroupNode | DatasetNode;
  /** @internal */
  readonly decoding: DecodeOptions;

  /** @internal */
  constructor(tag: Tag, decoding: DecodeOptions) {
    this.tag = tag;
    this.decoding = decoding;
  }

  /** The HDF5 attributes, without those that place and tag the node. Arrays are NDArrays. */
  get attrs(): Record<string, unknown> {
    const attrs = {};
    for (const attribute of this.node.attrs) {
      if (DUMPER_ATTRIBUTES.has(attribute.name)) continue;
      setField(attrs, attribute.name, this.#decode(attribute));
    }
    return attrs;
  }

  /** One attribute, or undefined. */
  attr(name: string): unknown {
    const attribute = findAttribute(this.node, name);
    return attribute && this.#decode(attribute);
  }

  #decode(attribute: Attribute): unknown {
    if (attribute.error) throw attribute.error;
    // Nodes share attribute objects, so a user must not get a view of their bytes.
    const { type, shape, data } = attribute;
    const own = ArrayBuffer.isView(data) && shape?.length !== 0 ? asUint8(data).slice() : data;
    return decodeValue({ type, shape, data: own }, this.decoding);
  }
}

/** A group of a file, as a container sees it. */
export class StoredGroup extends Stored {
  /** Tells it from a dataset. */
  readonly kind = 'group';
  /** @internal */
  readonly node: GroupNode;

  /** @internal */
  constructor(node: GroupNode, tag: Tag, decoding: DecodeOptions) {
    super(tag, decoding);
    this.node = node;
  }
}

/** A dataset of a file, as `load` sees it. */
export class StoredDataset extends Stored {
  /** Tells it from a group. */
  readonly kind = 'dataset';
  /** @internal */
  readonly node: DatasetNode;

  /** @internal */
  constructor(node: DatasetNode, tag: Tag, decoding: DecodeOptions) {
    super(tag, decoding);
    this.node = node;
  }

  /** The axis lengths: none for a scalar, and null for a dataset without data. */
  get shape(): readonly number[] | null {
    return this.node.shape;
  }

  /**
   * The only element, or the primitive that was given as `data`. An integer is a number where that
   * is exact, else a bigint.
   */
  scalar(): unknown {
    const { type, shape, data } = this.node;
    const { baseType } = this.tag;
    if (!shape && baseType === 'None') return null;
    if (shape?.length && type.size === 1) {
      if (baseType === 'str') return this.text();
      if (baseType === 'int') return this.digits();
    }
    if (elementCount(shape) !== 1) throw this.mismatch('one value');
    return decodeElement(type, data, 0, this.decoding);
  }

  /** @internal An `int` that needs over 63 bits, which hickle stores as decimal digits. */
  digits(): number | bigint {
    const digits = decodeLatin1(this.bytes());
    if (/^-?\d+$/.test(digits)) return narrowInteger(BigInt(digits));
    throw this.mismatch('a number');
  }

  /** The elements as an NDArray, without attributes. */
  array(): NDArray {
    return decodeArray(this.node, { ...this.decoding, dates: true });
  }

  /** The elements as a flat Array of scalars. */
  items(): unknown[] {
    return decodeItems(this.node, this.decoding);
  }

  /** The raw bytes. They may share a buffer with other data, so copy what you keep. */
  bytes(): Uint8Array {
    if (!ArrayBuffer.isView(this.node.data)) throw this.mismatch('bytes');
    return asUint8(this.node.data as Bytes);
  }

  /** The text of a dataset that was made from a string. */
  text(): string {
    const text = this.node.type.class === 'vlen-string' ? this.scalar() : decodeWtf8(this.bytes());
    if (typeof text !== 'string') throw this.mismatch('UTF-8 text');
    return text;
  }

  /** The error for a dataset that does not hold what its tag promises. */
  mismatch(expected: string): HickleError {
    const { type, shape } = this.node;
    const found = shape ? `${type.class} data of shape [${shape}]` : 'no data';
    return new HickleError('DAMAGED', `Expected ${expected}, but the file has ${found}.`);
  }
}
