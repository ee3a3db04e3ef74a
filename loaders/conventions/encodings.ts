// Text in the encoding that a file names, by Python's name for it.
import { decodeLatin1, decodeUtf8, decodeWtf8, quote } from '../../src/common/text.ts';
import { asUint8, checkArrayLength } from '../../src/core/arrays/decode.ts';
import { elementCount, type Values } from '../../src/hdf5/node.ts';
import { rawText } from '../../src/hdf5/raw-text.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { malformed, unsupported } from './support.ts';

/** Python's names that the platform spells differently. */
const LABELS: readonly (readonly [RegExp, string])[] = [
  [/^cp932$/, 'shift_jis'],
  [/^cp936$/, 'gbk'],
  [/^cp949$/, 'euc-kr'],
  [/^cp950$/, 'big5'],
  [/^cp874$/, 'windows-874'],
  [/^mac-?roman$/, 'macintosh'],
  [/^latin-/, 'latin'],
  [/^utf-?16-?([lb]e)$/, 'utf-16$1'],
  [/^utf-8-sig$/, 'utf-8'],
];

/** Python's `surrogateescape`: a byte that is no part of a character becomes a lone surrogate. */
function decodeEscaped(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const length = bytes[at] < 0xc0 ? 1 : Math.clz32(~bytes[at] << 24);
    const character = at + length <= bytes.length ? decodeUtf8(bytes, at, at + length) : undefined;
    text += character ?? String.fromCharCode(0xdc00 + bytes[at]);
    at += character ? length : 1;
  }
  return text;
}

function decoderFor(encoding: string, errors: unknown): (bytes: Uint8Array) => string | undefined {
  const name = encoding.toLowerCase().replace(/[_ ]/g, '-');
  if (/^(utf-?8|(us-)?ascii)$/.test(name))
    return errors === 'surrogateescape' ? decodeEscaped : decodeWtf8;
  if (/^(l(atin-?)?1|latin|iso-?8859-1)$/.test(name)) return decodeLatin1;
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    const label = LABELS.reduce((text, [python, own]) => text.replace(python, own), name);
    decoder = new TextDecoder(label, { fatal: true });
  } catch {
    unsupported(`Its text is in the encoding ${quote(encoding)}, which this runtime lacks.`);
  }
  const isWide = decoder.encoding.startsWith('utf-16');
  return (bytes) => {
    try {
      // The zero in the high byte of a last character was taken for padding.
      const end = new Uint8Array(isWide ? bytes.length % 2 : 0);
      // Unless it streams, Node 20 takes Windows-1252 for Latin-1.
      return decoder.decode(bytes, { stream: true }) + decoder.decode(end);
    } catch {
      return undefined;
    }
  };
}

/** Strings of fixed or variable length. `errors` is Python's name for what to do with bad bytes. */
export function decodeStrings(
  { type, shape, data }: Values,
  encoding: string,
  errors?: unknown,
): NDArray {
  const decode = decoderFor(encoding, errors);
  const length = elementCount(shape);
  checkArrayLength(length, 32 + type.size);
  const bytesAt = (index: number): Uint8Array => {
    if (!ArrayBuffer.isView(data)) return rawText(data, index);
    // NumPy pads with zeros, and keeps those that come before the end.
    const padded = asUint8(data).subarray(index * type.size, (index + 1) * type.size);
    return padded.subarray(0, padded.findLastIndex((byte) => byte !== 0) + 1);
  };
  const items = Array.from(
    { length },
    (_, index) =>
      decode(bytesAt(index)) ?? malformed(`Its text is not in the encoding ${quote(encoding)}.`),
  );
  return new NDArray(items, shape ?? [0], { dtype: 'string' });
}
