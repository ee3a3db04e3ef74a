import {
  attributeHeadSize,
  putAttributeInfo,
  readAttributeHead,
  readAttributeInfo,
} from '../format/attribute.ts';
import { type DenseStorage, putGroupMessages, putLinkMessage } from '../format/link.ts';
import {
  type EncodedAttribute,
  fitsHeader,
  putDenseAttributes,
  readDenseAttributes,
} from '../format/name-index.ts';
import * as header from '../format/object-header.ts';
import type { Cursor } from '../io/cursor.ts';
import { Output } from '../io/output.ts';
import type { StoredObject } from '../read/object.ts';
import { changeLinks, type LinkChanges } from './links.ts';

/** Writes a changed copy of a group, or a new group, and returns its address. */
export function putChangedGroup(
  out: Output,
  group: StoredObject | undefined,
  links: LinkChanges,
  attrs: readonly EncodedAttribute[],
): number {
  const messages = new Output();
  const { info, inHeader } = changeLinks(out, group, links);
  putGroupMessages(messages, info);
  for (const link of inHeader) putLinkMessage(messages, link);
  putAttributes(messages, out, group, attrs);
  return header.putHeader(out, messages.structure());
}

function putAttributes(
  messages: Output,
  out: Output,
  group: StoredObject | undefined,
  changed: readonly EncodedAttribute[],
): void {
  let stored: Cursor[] = [];
  let dense: DenseStorage | undefined;
  if (group) {
    const collect = (type: number, message: Cursor): void => {
      if (type === header.ATTRIBUTE) stored.push(message.copy());
      else if (type === header.ATTRIBUTE_INFO) dense = readAttributeInfo(message);
    };
    header.readMessages(group.decoder, group.id, collect, undefined);
    if (dense && changed.length === 0) {
      putAttributeInfo(messages, dense);
      return;
    }
    if (dense) stored = readDenseAttributes(group.decoder, dense);
  }
  const all = [...stored.map(asEncoded), ...changed];
  const attrs = [...new Map(all.map((attribute) => [attribute.name, attribute])).values()];
  if (attrs.length === 0) return;
  const largest = attrs.reduce((most, { message }) => Math.max(most, message.length), 0);
  if (fitsHeader(attrs.length, largest)) {
    putAttributeInfo(messages, undefined);
    for (const { message } of attrs) header.putMessage(messages, header.ATTRIBUTE, message);
  } else {
    putAttributeInfo(messages, putDenseAttributes(out, attrs));
  }
}

function asEncoded(message: Cursor): EncodedAttribute {
  const { name } = readAttributeHead(message.copy().part(attributeHeadSize(message)));
  return { name, message: message.take(message.left) };
}
