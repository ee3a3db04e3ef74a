import { NO_BYTES } from '../../../common/bytes.ts';
import { hasCode } from '../../../common/errors.ts';
import { checkHeapRoom } from '../../../common/heap.ts';
import type { Job } from '../../../common/job.ts';
import { type DataType, UNKNOWN_TYPE } from '../../datatype.ts';
import type { Attribute, Data, Reference } from '../../node.ts';
import type { Region } from '../../region.ts';
import { type AttributeHead, attributeHeadSize, readAttributeHead } from '../format/attribute.ts';
import { type Dataspace, readDataspace } from '../format/dataspace.ts';
import { readDatatype } from '../format/datatype.ts';
import { type ElementReader, OBJECT_BYTES, readElements } from '../format/elements.ts';
import { type Collection, GlobalHeapReader } from '../format/global-heap-reader.ts';
import { readText } from '../format/heap-strings.ts';
import type { OddNumber } from '../format/odd-number.ts';
import type { Cursor } from '../io/cursor.ts';
import { Input, type OpenFile } from '../io/input.ts';
import { Interner } from '../io/interner.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { AttributeList } from './attribute-list.ts';

/** So many elements are paid for by the limit on nodes. */
const FREE_OBJECTS = 4;

let references: typeof import('./references.ts') | undefined;

async function loadReferences(): Promise<void> {
  references = await import('./references.ts');
}

let oddNumbers: typeof import('../format/odd-type.ts') | undefined;

async function loadOddNumbers(): Promise<void> {
  oddNumbers = await import('../format/odd-type.ts');
}

/** Elements as they are stored. Odd numbers are opaque bytes until `odd` has widened them. */
export interface StoredType {
  readonly type: DataType;
  readonly odd?: OddNumber;
}

/** Attributes that differ only in their data. */
interface AttributeKind extends Omit<AttributeHead, 'datatype'>, StoredType {
  /** The one that is reading such an attribute at present. */
  decoder: Decoder;
  readonly size: number;
  /** Keyed by its text, since each has a place of its own in the heap. */
  readonly isText: boolean;
  /** Missing for the single numbers of other tools, which mostly differ. */
  readonly known: Interner<Attribute> | undefined;
}

/** What has been decoded. Calls that do not follow references can share it. */
export class Decoded {
  readonly collections: Map<number, Collection> = new Map();
  readonly heapTables: Map<number, Cursor> = new Map();
  readonly noAttributes: AttributeList = new AttributeList();
  readonly types: Interner<StoredType> = new Interner();
  readonly spaces: Interner<Dataspace> = new Interner();
  readonly kinds: Interner<AttributeKind> = new Interner();
}

/** One call's input, which decodes each distinct datatype, dataspace and attribute once. */
export class Decoder extends Input implements ElementReader {
  readonly heap: GlobalHeapReader;
  readonly noAttributes: AttributeList;
  readonly #decoded: Decoded;
  readonly #references = new Map<number, Reference>();
  readonly #onReference: ((reference: Reference) => void) | undefined;

  constructor(
    file: OpenFile,
    job: Job,
    onReference?: (reference: Reference) => void,
    decoded: Decoded = new Decoded(),
  ) {
    super(file, job, decoded.heapTables);
    this.heap = new GlobalHeapReader(this, decoded.collections);
    this.noAttributes = decoded.noAttributes;
    this.#decoded = decoded;
    this.#onReference = onReference;
  }

  datatype(message: Cursor): StoredType {
    return this.#decoded.types.get(message, message.left, readStoredType, this);
  }

  dataspace(message: Cursor): Dataspace {
    return this.#decoded.spaces.get(message, message.left, readDataspace, undefined);
  }

  attribute(message: Cursor): Attribute {
    const kind = this.#decoded.kinds.get(message, attributeHeadSize(message), readKind, this);
    kind.decoder = this;
    const { known } = kind;
    try {
      if (!known) return readAttribute(message, kind);
      if (!kind.isText) return known.get(message, kind.size, readAttribute, kind);
      const text = this.heap.read(message, 1);
      return known.get(text, text.left, readTextAttribute, kind);
    } catch (error) {
      // In another tool's file, an attribute whose data is lost fails alone.
      if (this.file.isOurs || !hasCode(error, 'DAMAGED')) throw error;
      return { name: kind.name, type: UNKNOWN_TYPE, shape: [0], data: NO_BYTES, error };
    }
  }

  readReference(element: Cursor, type: DataType): Reference {
    if (type.size !== 8) {
      return (references ?? this.waitFor(loadReferences)).readReference(this, element, type);
    }
    const id = element.address();
    return this.reference(id === NO_ADDRESS ? 0 : id);
  }

  reference(id: number, region?: Region): Reference {
    let reference = region ? undefined : this.#references.get(id);
    if (!reference) {
      reference = region ? { id, region } : { id };
      if (!region) this.#references.set(id, reference);
      if (id !== 0) this.#onReference?.(reference);
    }
    return reference;
  }

  spendObjects(count: number): void {
    if (count > FREE_OBJECTS) this.job.spendBytes(count * OBJECT_BYTES);
    // Half of it: a short string, which is the usual element, is smaller than a view.
    checkHeapRoom((count * OBJECT_BYTES) / 2);
  }
}

function readStoredType(message: Cursor, decoder: Decoder): StoredType {
  try {
    return { type: readDatatype(message.copy()) };
  } catch (error) {
    // We write no odd numbers, and a commit could not copy them.
    if (!hasCode(error, 'UNSUPPORTED') || decoder.file.sealed) throw error;
    const odd = (oddNumbers ?? decoder.waitFor(loadOddNumbers)).readOddType(message);
    if (!odd) throw error;
    return { type: { class: 'opaque', size: odd.size, tag: '' }, odd };
  }
}

function readKind(head: Cursor, decoder: Decoder): AttributeKind {
  decoder.job.spendBytes(head.left);
  const { name, datatype, committedAt, space } = readAttributeHead(head, decoder);
  const { type, odd } = readStoredType(datatype, decoder);
  const isText = type.class === 'vlen-string' && space.count === 1;
  const size = space.count * type.size;
  const isNumber = (type.class === 'integer' || type.class === 'float') && space.count === 1;
  const known = isNumber && !decoder.file.isOurs ? undefined : new Interner<Attribute>();
  return { name, type, odd, committedAt, space, decoder, size, isText, known };
}

function readAttribute(stored: Cursor, kind: AttributeKind): Attribute {
  const { type, odd, space, decoder } = kind;
  decoder.job.spendBytes(kind.size);
  const data = odd
    ? odd.widen(stored.take(kind.size))
    : readElements(stored, type, space.count, decoder);
  return attributeOf(kind, data);
}

function readTextAttribute(text: Cursor, kind: AttributeKind): Attribute {
  return attributeOf(kind, [readText(text, kind.decoder.job)]);
}

function attributeOf(
  { name, type, odd, committedAt, space }: AttributeKind,
  data: Data,
): Attribute {
  const attribute = { name, type: odd?.type ?? type, shape: space.shape, data };
  return committedAt === undefined ? attribute : { ...attribute, committed: { id: committedAt } };
}
