// HDF5 File Format Specification, IV.B "Data Object Data Storage": elements that point elsewhere.
// Functions here recurse on the depth of a datatype, which is bounded.
import { byteRange, viewOf } from '../../../common/bytes.ts';
import type { Job } from '../../../common/job.ts';
import { encodeText } from '../../../common/text.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import { type Data, type Element, elementCount, type Node, type Reference } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { invalid } from '../io/errors.ts';
import { setU64 } from '../io/output.ts';
import type { GlobalHeapWriter } from './global-heap.ts';
import type { GlobalHeapReader } from './global-heap-reader.ts';
import { readStrings } from './heap-strings.ts';

/** An element that is a JS object takes about this much memory, however small it is in the file. */
export const OBJECT_BYTES = 256;

export interface ElementReader {
  readonly job: Job;
  readonly heap: GlobalHeapReader;
  readReference(element: Cursor, type: DataType): Reference;
  /** As `Input.each`. */
  each(count: number, step: (index: number) => void): void;
  /** Announces that `count` objects are about to be made. */
  spendObjects(count: number): void;
}

export function readElements(
  cursor: Cursor,
  type: DataType,
  count: number,
  reader: ElementReader,
): Data {
  if (isFlat(type)) return cursor.take(count * type.size);
  const stored = cursor.part(count * type.size);
  reader.heap.prepare(stored, type);
  reader.spendObjects(count);
  if (type.class === 'vlen-string') return readStrings(stored, count, reader.heap, reader.job);
  const elements: Element[] = [];
  reader.each(count, () => elements.push(readElement(stored.part(type.size), type, reader)));
  return elements;
}

function readElement(cursor: Cursor, type: DataType, reader: ElementReader): Element {
  switch (type.class) {
    case 'vlen': {
      const items = reader.heap.read(cursor, type.base.size);
      // Lists can share their items, so even short ones can multiply from level to level.
      reader.job.spendBytes(items.left + OBJECT_BYTES);
      return readElements(items, type.base, items.left / type.base.size, reader);
    }
    case 'array':
      return readElements(cursor, type.base, elementCount(type.shape), reader);
    case 'compound':
      reader.spendObjects(type.members.length);
      return type.members.map((member) => {
        const field = cursor.copy();
        field.skip(member.offset);
        return readElements(field, member.type, 1, reader);
      });
    default:
      return reader.readReference(cursor, type);
  }
}

/** Checks that `data` holds `count` elements, and reports the target of each reference. */
export function surveyElements(
  type: DataType,
  data: Data,
  count: number,
  found: (target: Node) => void,
): void {
  if (countOf(type, data) !== count) {
    throw invalid('Data does not match its type and shape. Was it changed while being saved?');
  }
  if (ArrayBuffer.isView(data)) return;
  for (let i = 0; i < data.length; i++) {
    const element = data[i];
    if (type.class === 'reference') {
      const { node } = element as Reference;
      if (node) found(node);
    } else if (type.class === 'vlen') {
      const length = Math.floor(countOf(type.base, element as Data));
      surveyElements(type.base, element as Data, length, found);
    } else if (type.class === 'array') {
      surveyElements(type.base, element as Data, elementCount(type.shape), found);
    } else if (type.class === 'compound') {
      for (const [m, member] of type.members.entries()) {
        surveyElements(member.type, (element as Data[])[m], 1, found);
      }
    }
  }
}

/** NaN when the data has the wrong form for the type. */
function countOf(type: DataType, data: Data): number {
  if (ArrayBuffer.isView(data)) {
    return data.byteLength === 0 || isFlat(type) ? data.byteLength / type.size : Number.NaN;
  }
  return data.length === 0 || !isFlat(type) ? data.length : Number.NaN;
}

export interface ElementWriter {
  readonly heap: GlobalHeapWriter;
  addressOf(node: Node): number;
}

/** Writes into zeroed bytes. Heap objects are never shared, as libhdf5 frees one on overwriting. */
export function setElements(
  view: DataView,
  start: number,
  type: DataType,
  data: Data,
  writer: ElementWriter,
): void {
  if (ArrayBuffer.isView(data)) {
    byteRange(view).set(byteRange(data), start);
    return;
  }
  for (let i = 0, at = start; i < data.length; i++, at += type.size) {
    const element = data[i];
    if (type.class === 'reference') {
      const { node } = element as Reference;
      if (node) setU64(view, at, writer.addressOf(node));
    } else if (type.class === 'vlen-string') {
      const text = encodeText(element as string);
      writer.heap.add(text, text.length, view, at);
    } else if (type.class === 'vlen') {
      const count = countOf(type.base, element as Data);
      const items = encodeElements(type.base, element as Data, count, writer);
      if (count > 0) writer.heap.add(items, count, view, at);
    } else if (type.class === 'array') {
      setElements(view, at, type.base, element as Data, writer);
    } else if (type.class === 'compound') {
      for (const [m, member] of type.members.entries()) {
        setElements(view, at + member.offset, member.type, (element as Data[])[m], writer);
      }
    }
  }
}

function encodeElements(
  type: DataType,
  data: Data,
  count: number,
  writer: ElementWriter,
): Uint8Array {
  if (ArrayBuffer.isView(data)) return byteRange(data);
  const bytes = new Uint8Array(count * type.size);
  setElements(viewOf(bytes), 0, type, data, writer);
  return bytes;
}
