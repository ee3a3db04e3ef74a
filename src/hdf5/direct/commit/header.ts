import {
  attributeHeadSize,
  needsDenseAttributes,
  putAttributeInfo,
  readAttributeHead,
  readAttributeInfo,
} from '../format/attribute.ts';
import { type DenseStorage, putGroupMessages, putLinkMessage } from '../format/link.ts';
import {
  type EncodedAttribute,
  putDenseAttributes,
  readDenseAttributes,
} from '../format/name-index.ts';
import * as header from '../format/object-header.ts';
import type { Cursor } from '../io/cursor.ts';
import type { Output } from '../io/output.ts';
import type { StoredObject } from '../read/object.ts';
import { changeLinks, type LinkChanges } from './links.ts';

export interface HeaderChanges {
  readonly links: LinkChanges;
  /** Encoded messages by name; undefined removes. */
  readonly attrs: ReadonlyMap<string, Uint8Array | undefined>;
  /** For a dataset: whole messages in place of its dataspace, fill value and layout. */
  readonly storage: Uint8Array | undefined;
}

const LINK_MESSAGES = [header.LINK_INFO, header.GROUP_INFO, header.LINK];
const STORAGE_MESSAGES = [header.DATASPACE, header.FILL_VALUE, header.LAYOUT];

/** Writes a changed copy of an object's header, or that of a new group, and returns its address. */
export function putChangedHeader(
  out: Output,
  object: StoredObject | undefined,
  { links, attrs, storage }: HeaderChanges,
  messages: Output,
): number {
  messages.begin();
  const hasNewLinks = !object || links.size > 0;
  if (hasNewLinks) {
    const { info, inHeader } = changeLinks(out, object, links);
    putGroupMessages(messages, info);
    for (const link of inHeader) putLinkMessage(messages, link);
  }
  if (storage) messages.put(storage);
  const replaced = hasNewLinks ? LINK_MESSAGES : storage ? STORAGE_MESSAGES : [];
  let oldAttrs: Cursor[] = [];
  let dense: DenseStorage | undefined;
  const copy = (type: number, message: Cursor): void => {
    if (attrs.size > 0 && type === header.ATTRIBUTE) oldAttrs.push(message.copy());
    else if (attrs.size > 0 && type === header.ATTRIBUTE_INFO) dense = readAttributeInfo(message);
    else if (!replaced.includes(type))
      header.putMessage(messages, type, message.take(message.left));
  };
  if (object) header.readMessages(object.decoder, object.id, copy, undefined);
  if (object && dense) oldAttrs = readDenseAttributes(object.decoder, dense);
  if (attrs.size > 0) putAttributes(messages, out, new Map([...oldAttrs.map(byName), ...attrs]));
  return header.putHeader(out, messages.structure());
}

function putAttributes(messages: Output, out: Output, all: HeaderChanges['attrs']): void {
  const attrs: EncodedAttribute[] = [];
  for (const [name, message] of all) if (message) attrs.push({ name, message });
  if (attrs.length === 0) return;
  if (attrs.some(({ message }) => needsDenseAttributes(message.length))) {
    putAttributeInfo(messages, putDenseAttributes(out, attrs));
    return;
  }
  putAttributeInfo(messages, undefined);
  for (const { message } of attrs) header.putMessage(messages, header.ATTRIBUTE, message);
}

function byName(message: Cursor): [string, Uint8Array] {
  const { name } = readAttributeHead(message.copy().part(attributeHeadSize(message)));
  return [name, message.take(message.left)];
}
