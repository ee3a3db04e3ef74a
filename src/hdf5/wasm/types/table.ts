import { viewOf } from '../../../common/bytes.ts';
import { decodeLatin1 } from '../../../common/text.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import { type Hid, KIND } from '../../libhdf5/api.ts';
import type { Library } from '../../libhdf5/library.ts';
import { elementCount } from '../../node.ts';
import { decodeType } from './decode.ts';
import { encodeType } from './encode.ts';

/** A datatype as nodes have it, and as it lies in the heap, where pointers take other sizes. */
export interface HeapType {
  readonly type: DataType;
  readonly layout: DataType;
  /** The memory type for reading and writing. It lasts for the library's generation. */
  readonly id: Hid;
  readonly flat: boolean;
  /** An element's size in a file with 8-byte addresses, where that is known. */
  readonly storedSize: number | undefined;
  readonly rounded: boolean;
}

const MAX_ENTRIES = 4096;

/** Turns libhdf5's datatypes into ours and back, once each. */
export class TypeTable {
  readonly #library: Library;
  readonly #known = new Map<string | DataType, HeapType>();
  #generation = -1;

  constructor(library: Library) {
    this.#library = library;
  }

  /** The type behind an identifier. */
  describe(stored: Hid): HeapType {
    const library = this.#library;
    const message = messageOf(library, stored);
    return this.#remember(decodeLatin1(message), () => {
      const { type, widened, rounded } = decodeType(message);
      const heapType = widened
        ? createType(library, fileLayout(type))
        : { type: fileLayout(type), layout: type, id: register(library, message) };
      const flat = isFlat(type);
      const storedSize = flat ? viewOf(message).getUint32(4, true) : 0;
      const known = storedSize || (widened ? undefined : heapType.type.size);
      return { ...heapType, flat, storedSize: known, rounded };
    });
  }

  create(type: DataType): HeapType {
    const cached = this.#current().get(type);
    if (cached) return cached;
    // Equal types are often separate objects.
    const created = this.#remember(`=${encodeType(type).join()}`, () => ({
      ...createType(this.#library, type),
      flat: isFlat(type),
      storedSize: type.size,
      rounded: false,
    }));
    if (this.#known.size < MAX_ENTRIES) this.#known.set(type, created);
    return created;
  }

  #current(): Map<string | DataType, HeapType> {
    if (this.#generation !== this.#library.generation) this.#known.clear();
    this.#generation = this.#library.generation;
    return this.#known;
  }

  #remember(key: string, make: () => HeapType): HeapType {
    const heapType = this.#current().get(key) ?? make();
    this.#known.set(key, heapType);
    return heapType;
  }
}

function messageOf(library: Library, id: Hid): Uint8Array {
  const { c, heap } = library;
  const type = library.present(c.H5I_object_verify(id, KIND.datatype));
  const length = library.struct(0);
  library.ok(c.H5T_encode(type, 0, length));
  const buffer = library.alloc(heap.u32(length));
  library.ok(c.H5T_encode(type, buffer, length));
  return heap.bytes.slice(buffer + 2, buffer + heap.u32(length));
}

function register(library: Library, message: Iterable<number>): Hid {
  const { c } = library;
  // The kind of message and the version of the encoding come first.
  const bytes = [3, 0, ...message];
  const type = library.present(c.H5T_decode(bytes.length, library.put(bytes)));
  return library.ok(c.H5I_register(KIND.datatype, type, 1));
}

function createType(library: Library, type: DataType): Pick<HeapType, 'type' | 'layout' | 'id'> {
  const id = register(library, encodeType(type));
  return { type, id, layout: isFlat(type) ? type : decodeType(messageOf(library, id)).type };
}

/** Gives pointers the sizes that they have in a file, moving later members as libhdf5 does. */
function fileLayout(type: DataType): DataType {
  if (isFlat(type)) return type;
  switch (type.class) {
    case 'vlen':
      return { ...type, size: 16, base: fileLayout(type.base) };
    case 'vlen-string':
      return { ...type, size: 16 };
    case 'array': {
      const base = fileLayout(type.base);
      return { ...type, base, size: base.size * elementCount(type.shape) };
    }
    case 'compound': {
      let shift = 0;
      const members = type.members
        .toSorted((a, b) => a.offset - b.offset)
        .map(({ name, offset, type: inHeap }) => {
          const member = { name, offset: offset + shift, type: fileLayout(inHeap) };
          shift += member.type.size - inHeap.size;
          return member;
        });
      return { class: 'compound', size: type.size + shift, members };
    }
    default:
      return type;
  }
}
