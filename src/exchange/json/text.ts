import { constants } from 'node:buffer';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { damaged, FileReader, type InFile } from '../files.ts';

export const MAX_TEXT_BYTES: number = constants.MAX_STRING_LENGTH;

/** Such as `line 3, column 14`. */
export function lineAndColumn(text: string, offset: number): string {
  let line = 1;
  let start = 0;
  for (let at = 0; at < offset; at++) {
    if (text[at] !== '\n' && (text[at] !== '\r' || text[at + 1] === '\n')) continue;
    line++;
    start = at + 1;
  }
  return `line ${line}, column ${offset - start + 1}`;
}

/** JSON starts with an ASCII character, so its zero bytes tell the encoding where no mark does. */
function encodingOf([a, b, c, d]: Uint8Array): string {
  if ((a === 0 && b === 0) || (c === 0 && d === 0 && (b === 0 || b === 0xfe))) return 'utf-32';
  if (a === 0 || (a === 0xfe && b === 0xff)) return 'utf-16be';
  return b === 0 || (a === 0xff && b === 0xfe) ? 'utf-16le' : 'utf-8';
}

function decode(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-32') throw damaged(name, 'is UTF-32 or not text. Save it as UTF-8.');
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const text = new TextDecoder(encoding).decode(bytes);
    const place = lineAndColumn(text, text.indexOf('\ufffd'));
    const fault = `is not valid ${encoding.toUpperCase()} at ${place}. Save it as UTF-8.`;
    throw damaged(name, fault, cause);
  }
}

/** The text of a JSON file in UTF-8 or UTF-16, without its byte-order marks. */
export async function readText(file: InFile, job: Job): Promise<string> {
  job.spendBytes(file.size);
  if (file.size > MAX_TEXT_BYTES) {
    const message = `${quote(file.name)} is longer than a string can be. Split it into parts.`;
    throw new HickleError('LIMIT_EXCEEDED', message);
  }
  const reader = new FileReader(file, job);
  const bytes = await reader.whole(() => reader.fill(new Uint8Array(file.size)));
  return decode(bytes, file.name).replace(/^\ufeff+/, '');
}
