import { viewOf } from '../../src/common/bytes.ts';
import { decodeUtf8, decodeWtf8, encodeText } from '../../src/common/text.ts';
import { labelAttribute } from '../../src/core/arrays/attributes.ts';
import { asciiValues } from '../../src/core/arrays/encode.ts';
import { ATTR } from '../../src/core/format/names.ts';
import { PY_LIST, type PythonType } from '../../src/core/format/python-types.ts';
import { defineLoader, type Loader } from '../../src/core/loader/loader.ts';
import type { StoredDataset } from '../../src/core/loader/stored.ts';
import { builtinClassOf } from '../../src/values/plain.ts';
import { allOfType } from '../support/sequence.ts';
import { isPackable } from './packable.ts';

const PY_PICKLED_LIST: PythonType = { baseType: 'pickle', className: 'builtins.list' };

// PROTO 4, EMPTY_LIST, MARK; then each string; then APPENDS, STOP.
const HEAD = [0x80, 4, 0x5d, 0x28];
const TAIL = [0x65, 0x2e];
const SHORT_STRING = 0x8c;
const LONG_STRING = 0x58;

/** hickle has no dataset form for a list of any text, so it is the pickle of that list. */
function pickleStrings(items: readonly string[]): Uint8Array {
  const parts = items.map(encodeText);
  const size = parts.reduce((sum, { length }) => sum + length + (length < 256 ? 2 : 5), 0);
  const bytes = new Uint8Array(HEAD.length + size + TAIL.length);
  const view = viewOf(bytes);
  bytes.set(HEAD);
  let at = HEAD.length;
  for (const part of parts) {
    const isShort = part.length < 256;
    bytes[at] = isShort ? SHORT_STRING : LONG_STRING;
    if (isShort) bytes[at + 1] = part.length;
    else view.setUint32(at + 1, part.length, true);
    at += isShort ? 2 : 5;
    bytes.set(part, at);
    at += part.length;
  }
  bytes.set(TAIL, at);
  return bytes;
}

function readPickled(dataset: StoredDataset): string[] {
  const bytes = dataset.bytes();
  const view = viewOf(bytes);
  const end = bytes.length - TAIL.length;
  const items: string[] = [];
  let at = HEAD.length;
  while (at < end) {
    const isShort = bytes[at] === SHORT_STRING;
    if (!isShort && (bytes[at] !== LONG_STRING || at + 5 > end)) break;
    const start = at + (isShort ? 2 : 5);
    at = start + (isShort ? bytes[at + 1] : view.getUint32(at + 1, true));
    const text =
      at > end
        ? undefined
        : (decodeUtf8(bytes, start, at) ?? decodeWtf8(bytes.subarray(start, at)));
    if (text === undefined) throw dataset.mismatch('a list of strings');
    items.push(text);
  }
  if (at !== end) throw dataset.mismatch('a list of strings');
  return items;
}

// Decoding many strings at once and cutting them apart is much faster than decoding each.
const BLOCK_BYTES = 2 ** 20;

function readFixed(dataset: StoredDataset): string[] {
  const bytes = dataset.bytes();
  const width = dataset.node.type.size;
  const blockBytes = Math.ceil(BLOCK_BYTES / width) * width;
  const items: string[] = [];
  for (let base = 0; base < bytes.length; base += blockBytes) {
    const length = Math.min(blockBytes, bytes.length - base);
    const block = decodeUtf8(bytes, base, base + length);
    if (block?.length !== length) throw dataset.mismatch('ASCII strings');
    for (let start = 0; start < length; start += width) {
      let end = start + width;
      while (end > start && bytes[base + end - 1] === 0) end--;
      items.push(block.slice(start, end));
    }
  }
  return items;
}

/** With `pack`, a list of strings is one dataset. Python gets the list. */
export const packedStringsLoader: Loader<string[]> = defineLoader<string[]>({
  name: 'js:packed strings',
  test: (value) => builtinClassOf(value) === 'Array',
  create(items, context) {
    if (!context.pack || !allOfType(items, 'string') || !isPackable(items, context))
      return undefined;
    const values = asciiValues(items, [items.length]);
    if (values)
      return { values, python: PY_LIST, rawAttrs: [labelAttribute(ATTR.stringType, 'str')] };
    return { bytes: pickleStrings(items), python: PY_PICKLED_LIST };
  },
  load: (dataset) =>
    dataset.tag.baseType === 'pickle' ? readPickled(dataset) : readFixed(dataset),
  lazy: (node) => node.byLayout({ type: 'Array' }),
});
