import { byteRange } from '../../../common/bytes.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import type { Header, StoredFilter } from '../../engine.ts';
import type { Attribute } from '../../node.ts';
import { readAttributeInfo } from '../format/attribute.ts';
import type { Dataspace } from '../format/dataspace.ts';
import { readFillValue, readOldFillValue } from '../format/fill-value.ts';
import { readFilters } from '../format/filters.ts';
import {
  CHUNKED,
  COMPACT,
  CONTIGUOUS,
  type Layout,
  readLayout,
  VIRTUAL,
} from '../format/layout.ts';
import { type LinkInfo, type LinkRecord, readLink, readLinkInfo } from '../format/link.ts';
import { readDenseAttributes } from '../format/name-index.ts';
import * as message from '../format/object-header.ts';
import type { OddNumber } from '../format/odd-number.ts';
import { committedAddress, readSharedMessage } from '../format/shared-message.ts';
import { readSymbolTableMessage, type SymbolTable } from '../format/symbol-table.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import type { AttributeList } from './attribute-list.ts';
import type { Decoder } from './decoder.ts';

const NO_FILTERS: readonly StoredFilter[] = [];

/** What an object's header says. */
export interface StoredObject {
  readonly decoder: Decoder;
  readonly id: number;
  kind: Header['kind'];
  /** Undefined when they were not asked for. */
  attrs: AttributeList | undefined;
  /** Where the header records the order of creation: that of each attribute in it. */
  orders: number[] | undefined;
  /** Of the stored bytes. `valueType` gives that of the values. */
  type: DataType | undefined;
  odd: OddNumber | undefined;
  /** The address of the committed datatype that gives `type`. */
  committedAt: number | undefined;
  space: Dataspace | undefined;
  layout: Layout | undefined;
  filters: readonly StoredFilter[];
  fill: Uint8Array | undefined;
  /** The links that are in the header itself. */
  links: LinkRecord[] | undefined;
  linkInfo: LinkInfo | undefined;
  symbols: SymbolTable | undefined;
  /** In our files: more than one link or reference holds its address. */
  isPinned: boolean;
  /** Its data lies in plain files beside this one. */
  isExternal: boolean;
  hasComment: boolean;
  hasDenseAttributes: boolean;
}

export interface StoredDataset extends StoredObject {
  type: DataType;
  space: Dataspace;
  layout: Layout;
}

export function readObject(decoder: Decoder, id: number, withAttributes: boolean): StoredObject {
  const object: StoredObject = {
    decoder,
    id,
    kind: 'group',
    attrs: withAttributes ? decoder.noAttributes : undefined,
    orders: undefined,
    type: undefined,
    odd: undefined,
    committedAt: undefined,
    space: undefined,
    layout: undefined,
    filters: NO_FILTERS,
    fill: undefined,
    links: undefined,
    linkInfo: undefined,
    symbols: undefined,
    isPinned: false,
    isExternal: false,
    hasComment: false,
    hasDenseAttributes: false,
  };
  message.readMessages(decoder, id, addMessage, object);
  if (object.linkInfo || object.symbols) return object;
  if (object.type && object.space && object.layout) {
    object.kind = 'dataset';
    checkDataset(object as StoredDataset);
  } else if (object.type && !object.space && !object.layout) {
    object.kind = 'datatype';
  } else {
    throw damaged(`the object at address ${id} is incomplete`);
  }
  return object;
}

export function isDataset(object: StoredObject): object is StoredDataset {
  return object.kind === 'dataset';
}

export function valueType({ type, odd }: StoredObject): DataType {
  return odd?.type ?? (type as DataType);
}

/** Whether it is a virtual dataset that can have grown with its sources since its shape was stored. */
export function followsSources({ layout, space }: StoredObject): boolean {
  return layout?.class === VIRTUAL && !!space?.maxShape?.includes(Infinity);
}

function addMessage(
  type: number,
  stored: Cursor,
  object: StoredObject,
  isShared: boolean,
  order: number | undefined,
): void {
  const { decoder, attrs } = object;
  if (type === message.ATTRIBUTE && !attrs) return;
  if (isShared && type === message.DATATYPE) object.committedAt = committedAddress(stored);
  const cursor = isShared ? readSharedMessage(decoder, type, stored) : stored;
  if (order !== undefined) object.orders ??= [];
  switch (type) {
    case message.ATTRIBUTE:
      object.attrs = attrs?.and(decoder.attribute(cursor));
      object.orders?.push(order as number);
      break;
    case message.ATTRIBUTE_INFO: {
      const dense = attrs && readAttributeInfo(cursor);
      if (!dense) break;
      // Each repeat would add the whole list again.
      if (object.hasDenseAttributes) throw damaged('an object has two lists of attributes');
      object.hasDenseAttributes = true;
      const messages = readDenseAttributes(decoder, dense);
      decoder.spendObjects(messages.length);
      addAttributes(object, messages);
      break;
    }
    case message.DATATYPE:
      ({ type: object.type, odd: object.odd } = decoder.datatype(cursor));
      break;
    case message.DATASPACE:
      object.space = decoder.dataspace(cursor);
      break;
    case message.LAYOUT:
      object.layout = readLayout(cursor);
      break;
    case message.FILL_VALUE:
      object.fill = readFillValue(cursor);
      break;
    case message.OLD_FILL_VALUE:
      object.fill ??= readOldFillValue(cursor);
      break;
    case message.FILTERS:
      object.filters = readFilters(cursor);
      break;
    case message.LINK:
      object.links ??= [];
      object.links.push(readLink(cursor, decoder));
      break;
    case message.LINK_INFO:
      object.linkInfo = readLinkInfo(cursor);
      break;
    case message.SYMBOL_TABLE:
      object.symbols = readSymbolTableMessage(cursor);
      break;
    case message.LINK_COUNT:
      object.isPinned = true;
      break;
    case message.COMMENT:
      object.hasComment = true;
      break;
    case message.EXTERNAL_FILES:
      object.isExternal = true;
  }
}

function addAttributes(object: StoredObject, messages: readonly Cursor[]): void {
  object.decoder.each(messages.length, (index) => {
    object.attrs = object.attrs?.and(object.decoder.attribute(messages[index]));
  });
}

function checkDataset(dataset: StoredDataset): void {
  const { decoder, type, space, layout, fill } = dataset;
  const size = space.count * type.size;
  let isConsistent = fill === undefined || fill.length === type.size;
  if (layout.class === COMPACT) {
    isConsistent &&= layout.data.length === size;
  } else if (layout.class === CONTIGUOUS && layout.address !== NO_ADDRESS) {
    isConsistent &&= (layout.size ?? size) === size;
    if (isConsistent && size > 0) decoder.check(layout.address, size);
  } else if (layout.class === CHUNKED) {
    isConsistent &&= layout.chunks.length === space.shape?.length;
    if (layout.elementSize !== type.size) {
      // Some releases of PureHDF store a wrong size, and libhdf5 1.x goes by the datatype's.
      dataset.layout = { ...layout, elementSize: type.size };
      // Without a checksum on the header, either size could be the damaged one.
      isConsistent &&= layout.index.kind !== 'btree1' && !decoder.file.sealed;
    }
  }
  if (!isConsistent) throw damaged('the storage of a dataset does not match its type and shape');
}

/** In the order of creation where that is known, else by name, as libhdf5 lists them. */
export function attributesOf({ decoder, attrs, orders }: StoredObject): readonly Attribute[] {
  if (!attrs) return [];
  if (!orders) return decoder.file.isOurs ? attrs.toArray() : attrs.byName();
  const stored = attrs.toArray();
  // Attributes outside the header were read in their order.
  if (orders.length !== stored.length) return stored;
  return [...stored.keys()].sort((a, b) => orders[a] - orders[b]).map((place) => stored[place]);
}

export function headerOf(object: StoredObject): Header {
  const header = headerByKind(object);
  return object.hasComment ? { ...header, hasComment: true } : header;
}

function headerByKind(object: StoredObject): Header {
  const { id } = object;
  const attrs = attributesOf(object);
  if (!isDataset(object)) {
    if (object.kind === 'group') return { kind: 'group', id, attrs };
    return { kind: 'datatype', id, attrs, type: valueType(object) };
  }
  const { space, layout, filters, odd, committedAt } = object;
  const type = valueType(object);
  const chunks = layout.class === CHUNKED ? layout.chunks : undefined;
  const { shape, maxShape } = space;
  const stored = isFlat(type) ? object.fill : undefined;
  const fill = stored && odd ? byteRange(odd.widen(stored)) : stored;
  const header = {
    kind: 'dataset',
    id,
    attrs,
    type,
    shape,
    maxShape,
    chunks,
    filters,
    fill,
  } as const;
  return committedAt === undefined ? header : { ...header, committed: { id: committedAt } };
}
