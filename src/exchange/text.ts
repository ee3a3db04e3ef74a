// Text files: from bytes in any encoding, and to UTF-8.
import { constants } from 'node:buffer';
import { HickleError } from '../common/errors.ts';
import { checkHeapRoom } from '../common/heap.ts';
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { damaged, headOf, type InFile } from './files.ts';

export const MAX_TEXT_BYTES: number = constants.MAX_STRING_LENGTH;
/** Short enough that what a parser makes of one piece is collected while it is young. */
const PIECE_BYTES = 2 ** 16;
const PART_LENGTH = 2 ** 20;

/** Such as `line 3, column 14`. */
export function lineAndColumn(text: string, offset: number, firstLine = 1): string {
  let line = firstLine;
  let start = 0;
  for (let at = 0; at < offset; at++) {
    if (text[at] !== '\n' && (text[at] !== '\r' || text[at + 1] === '\n')) continue;
    line++;
    start = at + 1;
  }
  return `line ${line}, column ${offset - start + 1}`;
}

/** By the byte-order mark. Without one, by the zero bytes of a first character that is Latin. */
export function unicodeFormOf([a, b, c, d]: Uint8Array): string {
  if ((a === 0 && b === 0) || (c === 0 && d === 0 && (b === 0 || b === 0xfe))) return 'utf-32';
  if (a === 0 || (a === 0xfe && b === 0xff)) return 'utf-16be';
  return b === 0 || (a === 0xff && b === 0xfe) ? 'utf-16le' : 'utf-8';
}

async function* decoded(file: InFile, encoding: string, fatal: boolean): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  for await (const chunk of file.chunks(PIECE_BYTES)) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      // Without `stream`, Node 20 takes Windows-1252 for Latin-1.
      yield decoder.decode(chunk.subarray(at, at + PIECE_BYTES), { stream: true });
    }
  }
  yield decoder.decode();
}

async function placeOfBadByte(file: InFile, encoding: string): Promise<string> {
  let line = 1;
  let rest = '';
  for await (const piece of decoded(file, encoding, false)) {
    const at = piece.indexOf('\ufffd');
    if (at >= 0) return lineAndColumn(rest + piece, rest.length + at, line);
    const lines = piece.split('\n');
    line += lines.length - 1;
    rest = (lines.length > 1 ? '' : rest) + lines[lines.length - 1];
  }
  return 'its end';
}

/** The text of a file, in pieces and without byte-order marks. By default it is UTF-8 or UTF-16. */
export async function* textPieces(file: InFile, given?: string): AsyncGenerator<string> {
  const encoding = given ?? unicodeFormOf(await headOf(file));
  if (encoding === 'utf-32') {
    const message = `${quote(file.name)} is UTF-32 or not text. Save it as UTF-8.`;
    throw new HickleError('UNSUPPORTED', message);
  }
  let isFirst = true;
  try {
    for await (const piece of decoded(file, encoding, true)) {
      yield isFirst ? piece.replace(/^\ufeff+/, '') : piece;
      isFirst = false;
    }
  } catch (cause) {
    if (!(cause instanceof TypeError)) throw cause;
    const place = await placeOfBadByte(file, encoding);
    const advice = 'Save it as UTF-8, or set the option encoding.';
    throw damaged(
      file.name,
      `is not valid ${encoding.toUpperCase()} at ${place}. ${advice}`,
      cause,
    );
  }
}

/** Whether bytes that are not UTF-8 outnumber the letters that are, as in a legacy code page. */
export async function isInCodePage(file: InFile, job: Job): Promise<boolean> {
  if (unicodeFormOf(await headOf(file)) !== 'utf-8') return false;
  let balance = 0;
  for await (const piece of decoded(file, 'utf-8', false)) {
    job.checkAborted();
    if (Buffer.byteLength(piece) === piece.length) continue;
    for (let at = 0; at < piece.length; at++) {
      const unit = piece.charCodeAt(at);
      if (unit >= 0x80) balance += unit === 0xfffd ? 1 : -1;
    }
  }
  if (balance <= 0) return false;
  // U+FFFD may also stand in the file as itself.
  try {
    for await (const _ of decoded(file, 'utf-8', true));
    return false;
  } catch (error) {
    if (error instanceof TypeError) return true;
    throw error;
  }
}

/** The whole text of a file. */
export async function readText(file: InFile, job: Job, encoding?: string): Promise<string> {
  job.spendBytes(file.size);
  if (file.size > MAX_TEXT_BYTES) {
    const message = `${quote(file.name)} is longer than a string can be. Split it into parts.`;
    throw new HickleError('LIMIT_EXCEEDED', message);
  }
  checkHeapRoom(2 * file.size);
  job.expect(file.size);
  let text = '';
  for await (const piece of textPieces(file, encoding)) text += piece;
  job.advance(file.size);
  return text;
}

/** Collects text as UTF-8, in parts that keep clear of the limit on a string's length. */
export class TextWriter {
  readonly #parts: Uint8Array[] = [];
  #text = '';
  /** The bytes so far, give or take one part. */
  size = 0;

  write(text: string): void {
    this.#text += text;
    if (this.#text.length >= PART_LENGTH) this.finish();
  }

  finish(): Uint8Array[] {
    const part = Buffer.from(this.#text);
    this.#parts.push(part);
    this.size += part.length;
    this.#text = '';
    return this.#parts;
  }
}
