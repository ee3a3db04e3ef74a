import { type Bytes, byteRange } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import type { Pointer } from '../../libhdf5/api.ts';
import {
  type Data,
  dataLength,
  type Element,
  elementCount,
  type Reference,
  type Values,
} from '../../node.ts';
import { writeRegion } from '../region.ts';
import { createSpace } from '../spaces.ts';
import { cText } from '../types/encode.ts';
import type { Writer } from './writer.ts';

export function checkCount(type: DataType, data: Data, count: number): void {
  if (ArrayBuffer.isView(data) === isFlat(type) && dataLength(type, data) === count) return;
  const message = `The data has ${dataLength(type, data)} elements where its shape has ${count}.`;
  throw new HickleError('INVALID_ARGUMENT', `${message} Was it changed during the dump?`);
}

/** Lays `count` elements in the heap, inside a step. `layout` has the sizes they take there. */
export function putElements(
  writer: Writer,
  [type, layout]: readonly [DataType, DataType],
  data: Data,
  count: number,
  at: Pointer,
): void {
  checkCount(type, data, count);
  if (ArrayBuffer.isView(data)) writer.library.heap.bytes.set(byteRange(data as Bytes), at);
  else
    for (let i = 0; i < count; i++) putElement(writer, type, layout, data[i], at + i * layout.size);
}

function putElement(
  writer: Writer,
  type: DataType,
  layout: DataType,
  element: Element,
  at: Pointer,
): void {
  const { library } = writer;
  const data = element as Data;
  if (type.class === 'vlen-string') {
    library.heap.setU32(at, library.put(cText(element as string, 'a variable-length string')));
  } else if (type.class === 'vlen' && layout.class === 'vlen') {
    const count = Math.floor(dataLength(type.base, data));
    const items = library.alloc(count * layout.base.size);
    putElements(writer, [type.base, layout.base], data, count, items);
    library.heap.setU32(at, count);
    library.heap.setU32(at + 4, items);
  } else if (type.class === 'array' && layout.class === 'array') {
    putElements(writer, [type.base, layout.base], data, elementCount(type.shape), at);
  } else if (type.class === 'compound' && layout.class === 'compound') {
    for (const [i, { name, type: memberType }] of type.members.entries()) {
      // libhdf5 sorts such members by offset.
      const member =
        layout.members[i].name === name
          ? layout.members[i]
          : layout.members.find((m) => m.name === name);
      const { type: inHeap, offset } = member ?? layout.members[i];
      putElements(writer, [memberType, inHeap], (element as Data[])[i], 1, at + offset);
    }
  } else if (type.class === 'reference') {
    const { node, region } = element as Reference;
    // Without a node it stays zero, the null reference.
    if (node && type.region) writeRegion(library, writer.file, writer.addressOf(node), region, at);
    else if (node) library.heap.setU64(at, writer.addressOf(node));
  }
}

/** Inside a step. */
export function writeAttribute(writer: Writer, object: bigint, name: string, values: Values): void {
  const { library } = writer;
  const { c } = library;
  library.scope(() => {
    const { id, layout } = writer.types.create(values.type);
    const count = elementCount(values.shape);
    const buffer = library.alloc(count * layout.size);
    if (count > 0) putElements(writer, [values.type, layout], values.data, count, buffer);
    const text = library.put(cText(name, 'the name of an attribute'));
    const space = createSpace(library, values.shape);
    const attribute = library.own(
      c.H5Acreate2(object, text, id, space, writer.lists.attribute, 0n),
    );
    if (count > 0) library.ok(c.H5Awrite(attribute, id, buffer));
  });
}
