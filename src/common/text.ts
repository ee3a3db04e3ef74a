import { checkHeapRoom } from './heap.ts';

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

// Below this length a loop beats the call into the platform's codec.
const SHORT_TEXT = 32;
const LONE_SURROGATE = /\p{Surrogate}/u;

export function hasLoneSurrogate(text: string): boolean {
  return LONE_SURROGATE.test(text);
}

/** UTF-8, with a lone surrogate kept as its own three bytes (WTF-8, Python's `surrogatepass`). */
export function encodeText(text: string): Uint8Array {
  if (text.length <= SHORT_TEXT) {
    const ascii = new Uint8Array(text.length);
    let seen = 0;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      seen |= unit;
      ascii[i] = unit;
    }
    if (seen < 0x80) return ascii;
  }
  const bytes = encoder.encode(text);
  if (!hasLoneSurrogate(text)) return bytes;
  // The encoder wrote U+FFFD for each, which is also three bytes long.
  let offset = 0;
  for (const character of text) {
    const point = character.codePointAt(0) as number;
    if (point >= 0xd800 && point <= 0xdfff) {
      bytes.set([0xed, 0x80 | ((point >> 6) & 0x3f), 0x80 | (point & 0x3f)], offset);
    }
    offset += point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
  }
  return bytes;
}

/** The text, or undefined when the bytes are not valid UTF-8. */
export function decodeUtf8(
  bytes: Uint8Array,
  start = 0,
  end: number = bytes.length,
): string | undefined {
  if (end - start <= SHORT_TEXT) {
    let text = '';
    let i = start;
    for (; i < end && bytes[i] < 0x80; i++) text += String.fromCharCode(bytes[i]);
    if (i === end) return text;
  }
  checkHeapRoom(end - start);
  try {
    return strictDecoder.decode(bytes.subarray(start, end));
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}

/** The inverse of `encodeText`, or undefined for bytes that it cannot have written. */
export function decodeWtf8(bytes: Uint8Array): string | undefined {
  const whole = decodeUtf8(bytes);
  if (whole !== undefined) return whole;
  let text = '';
  let start = 0;
  for (let i = 0; i + 2 < bytes.length; i++) {
    if (bytes[i] !== 0xed || (bytes[i + 1] & 0xe0) !== 0xa0 || bytes[i + 2] >> 6 !== 2) continue;
    const before = decodeUtf8(bytes, start, i);
    if (before === undefined) return undefined;
    text += before;
    text += String.fromCharCode(0xd000 | ((bytes[i + 1] & 0x3f) << 6) | (bytes[i + 2] & 0x3f));
    start = i + 3;
  }
  const rest = decodeUtf8(bytes, start);
  return rest === undefined ? undefined : text + rest;
}

/** One byte per character. */
export function encodeLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** One character per byte. TextDecoder's "latin1" is Windows-1252, which is not this. */
export function decodeLatin1(bytes: Uint8Array): string {
  let text = '';
  for (let i = 0; i < bytes.length; i += 8192) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(i, i + 8192));
  }
  return text;
}

/** Text of unknown origin: UTF-8, falling back to Latin-1. */
export function decodeText(bytes: Uint8Array, start = 0, end: number = bytes.length): string {
  return decodeUtf8(bytes, start, end) ?? decodeLatin1(bytes.subarray(start, end));
}

const UNPRINTABLE = /[\p{Cc}\p{Surrogate}\p{Bidi_Control}\u2028\u2029]/gu;

/** Text from a user or a file, with nothing left in it that a terminal would act on. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Such text in double quotes and cut to a readable length, for messages. */
export function quote(text: string): string {
  return printable(JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text));
}
