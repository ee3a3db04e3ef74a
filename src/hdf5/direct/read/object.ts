import { type DataType, isFlat } from '../../datatype.ts';
import type { Header, StoredFilter } from '../../engine.ts';
import { readAttributeInfo } from '../format/attribute.ts';
import type { Dataspace } from '../format/dataspace.ts';
import { readFillValue, readOldFillValue } from '../format/fill-value.ts';
import { readFilters } from '../format/filters.ts';
import { CHUNKED, COMPACT, CONTIGUOUS, type Layout, readLayout } from '../format/layout.ts';
import { type LinkInfo, type LinkRecord, readLink, readLinkInfo } from '../format/link.ts';
import { readDenseAttributes } from '../format/name-index.ts';
import * as message from '../format/object-header.ts';
import { readSymbolTableMessage, type SymbolTable } from '../format/symbol-table.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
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
  type: DataType | undefined;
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
    type: undefined,
    space: undefined,
    layout: undefined,
    filters: NO_FILTERS,
    fill: undefined,
    links: undefined,
    linkInfo: undefined,
    symbols: undefined,
    isPinned: false,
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

function addMessage(type: number, cursor: Cursor, object: StoredObject): void {
  const { decoder, attrs } = object;
  switch (type) {
    case message.ATTRIBUTE:
      if (attrs) object.attrs = attrs.and(decoder.attribute(cursor));
      break;
    case message.ATTRIBUTE_INFO: {
      const dense = attrs && readAttributeInfo(cursor);
      if (!dense) break;
      const stored = readDenseAttributes(decoder, dense);
      decoder.spendObjects(stored.length);
      addAttributes(object, stored);
      break;
    }
    case message.DATATYPE:
      object.type = decoder.datatype(cursor);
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
    case message.EXTERNAL_FILES:
      throw unsupported('data in external files');
  }
}

function addAttributes(object: StoredObject, messages: readonly Cursor[]): void {
  object.decoder.each(messages.length, (index) => {
    object.attrs = object.attrs?.and(object.decoder.attribute(messages[index]));
  });
}

function checkDataset({ decoder, type, space, layout, fill }: StoredDataset): void {
  const size = space.count * type.size;
  let isConsistent = fill === undefined || fill.length === type.size;
  if (layout.class === COMPACT) {
    isConsistent &&= layout.data.length === size;
  } else if (layout.class === CONTIGUOUS && layout.address !== NO_ADDRESS) {
    isConsistent &&= layout.size === size;
    if (isConsistent) decoder.check(layout.address, size);
  } else if (layout.class === CHUNKED) {
    isConsistent &&=
      layout.elementSize === type.size && layout.chunks.length === space.shape?.length;
  }
  if (!isConsistent) throw damaged('the storage of a dataset does not match its type and shape');
}

export function headerOf(object: StoredObject): Header {
  const { id } = object;
  const attrs = object.attrs?.toArray() ?? [];
  if (!isDataset(object)) {
    if (object.kind === 'group') return { kind: 'group', id, attrs };
    return { kind: 'datatype', id, attrs, type: object.type as DataType };
  }
  const { type, space, layout, filters } = object;
  const chunks = layout.class === CHUNKED ? layout.chunks : undefined;
  const { shape, maxShape } = space;
  const fill = isFlat(type) ? object.fill : undefined;
  return { kind: 'dataset', id, attrs, type, shape, maxShape, chunks, filters, fill };
}
