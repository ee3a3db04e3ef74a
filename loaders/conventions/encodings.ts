// Text in the encoding that a file names, by Python's name for it.
import { decodeLatin1, decodeWtf8, quote } from '../../src/common/text.ts';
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

/** Windows-1252 from 0x80 to 0x9f. Some releases of Node decode it as Latin-1, which it is not. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function decoderFor(encoding: string): (bytes: Uint8Array) => string | undefined {
  const name = encoding.toLowerCase().replace(/[_ ]/g, '-');
  if (/^(utf-?8|(us-)?ascii)$/.test(name)) return decodeWtf8;
  if (/^(l(atin-?)?1|latin|iso-?8859-1)$/.test(name)) return decodeLatin1;
  if (/^(cp|windows-)1252$/.test(name)) {
    return (bytes) =>
      decodeLatin1(bytes).replace(/[\x80-\x9f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80]);
  }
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
      return decoder.decode(isWide && bytes.length % 2 ? Uint8Array.of(...bytes, 0) : bytes);
    } catch {
      return undefined;
    }
  };
}

/** Strings of fixed or variable length. NumPy pads the first kind with zeros. */
export function decodeStrings({ type, shape, data }: Values, encoding: string): NDArray {
  const decode = decoderFor(encoding);
  const length = elementCount(shape);
  checkArrayLength(length, 32 + type.size);
  const bytesAt = (index: number): Uint8Array => {
    if (!ArrayBuffer.isView(data)) return rawText(data, index);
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
