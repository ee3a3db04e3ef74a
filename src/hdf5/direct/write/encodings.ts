import type { DataType } from '../../datatype.ts';
import { type Attribute, elementCount, type Shape } from '../../node.ts';
import { putAttributeHead } from '../format/attribute.ts';
import { putDatatype } from '../format/datatype.ts';
import { LARGEST_MESSAGE } from '../format/object-header.ts';
import { putCommitted } from '../format/shared-message.ts';
import { unsupported } from '../io/errors.ts';
import { encode, Output } from '../io/output.ts';

/** What attributes of one name, type and shape have in common. */
export interface AttributeForm {
  readonly shape: Shape;
  readonly count: number;
  readonly head: Uint8Array;
  /** Of the whole message. */
  readonly size: number;
}

interface TypeEncoding {
  readonly bytes: Uint8Array;
  readonly attributes: Map<string, AttributeForm>;
}

/** Encodes each datatype, and the head of each kind of attribute, once per write. */
export class Encodings {
  readonly #scratch = new Output();
  readonly #types = new Map<DataType, TypeEncoding>();

  datatype(type: DataType): Uint8Array {
    return this.#encodingOf(type).bytes;
  }

  attribute({ name, type, shape }: Attribute): AttributeForm {
    const { bytes, attributes } = this.#encodingOf(type);
    let form = attributes.get(name);
    if (form === undefined || !isSameShape(form.shape, shape)) {
      const head = encode(this.#scratch, (out) => putAttributeHead(out, name, bytes, shape));
      form = formOf(head, type, shape);
      attributes.set(name, form);
    }
    return form;
  }

  /** The form of an attribute whose type is the committed one at `address`. */
  committedAttribute({ name, type, shape }: Attribute, address: number): AttributeForm {
    const shared = encode(this.#scratch, (out) => putCommitted(out, address));
    const head = encode(this.#scratch, (out) => putAttributeHead(out, name, shared, shape, true));
    return formOf(head, type, shape);
  }

  #encodingOf(type: DataType): TypeEncoding {
    let encoding = this.#types.get(type);
    if (encoding === undefined) {
      const bytes = encode(this.#scratch, (out) => putDatatype(out, type));
      if (bytes.length > LARGEST_MESSAGE) throw unsupported('datatypes of more than 64 KiB');
      encoding = { bytes, attributes: new Map() };
      this.#types.set(type, encoding);
    }
    return encoding;
  }
}

function formOf(head: Uint8Array, type: DataType, shape: Shape): AttributeForm {
  const count = elementCount(shape);
  return { shape, count, head, size: head.length + count * type.size };
}

export function isSameShape(a: Shape, b: Shape): boolean {
  if (a === b) return true;
  if (a === null || b === null || a.length !== b.length) return false;
  for (let axis = 0; axis < a.length; axis++) if (a[axis] !== b[axis]) return false;
  return true;
}
