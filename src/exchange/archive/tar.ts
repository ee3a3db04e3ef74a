// POSIX ustar with pax records. GNU's long names and binary sizes are read too.
import type { Job } from '../../common/job.ts';
import { decodeText } from '../../common/text.ts';
import type { Sink, Source } from '../../storage/storage.ts';
import {
  damaged,
  fileIn,
  type InFile,
  type OutFile,
  readRange,
  sizeOf,
  writeParts,
} from '../files.ts';

const BLOCK = 512;
const MAX_OCTAL_SIZE = 8 ** 11 - 1;
const MAX_RECORDS_BYTES = 2 ** 20;

function paddingAfter(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

/** The sum of a header's bytes, with spaces in place of the sum itself. */
function checksumOf(header: Buffer): number {
  return header.reduce((sum, byte, at) => sum + (at >= 148 && at < 156 ? 0x20 : byte), 0);
}

function headerBlock(name: string, size: number, type: string): Buffer {
  const header = Buffer.alloc(BLOCK);
  const octal = (number: number, at: number, digits: number): number =>
    header.write(number.toString(8).padStart(digits, '0'), at);
  header.write(name, 0, 100);
  octal(0o644, 100, 7);
  octal(0, 108, 7);
  octal(0, 116, 7);
  octal(size > MAX_OCTAL_SIZE ? 0 : size, 124, 11);
  octal(Math.floor(Date.now() / 1000), 136, 11);
  header.write(type, 156);
  header.write('ustar\x0000', 257);
  octal(checksumOf(header), 148, 7);
  return header;
}

/** A record starts with its own length, which counts its own digits. */
function paxRecord(key: string, value: string | number): string {
  const rest = ` ${key}=${value}\n`;
  const length = Buffer.byteLength(rest);
  return `${length + String(length + String(length).length).length}${rest}`;
}

function headersOf(name: string, size: number): Buffer[] {
  const header = headerBlock(name, size, '0');
  if (/^[ -~]{1,100}$/.test(name) && size <= MAX_OCTAL_SIZE) return [header];
  const records = Buffer.from(paxRecord('path', name) + paxRecord('size', size));
  const padding = Buffer.alloc(paddingAfter(records.length));
  return [headerBlock('PaxHeader', records.length, 'x'), records, padding, header];
}

export async function writeTar(files: readonly OutFile[], sink: Sink, job: Job): Promise<void> {
  for (const { name, parts } of files) {
    const size = sizeOf(parts);
    await sink.write(headersOf(name, size));
    await writeParts(sink, parts, job);
    await sink.write([Buffer.alloc(paddingAfter(size))]);
  }
  await sink.write([Buffer.alloc(2 * BLOCK)]);
}

function textAt(bytes: Buffer, start: number, length: number): string {
  const field = bytes.subarray(start, start + length);
  return decodeText(field, 0, field.includes(0) ? field.indexOf(0) : field.length);
}

function numberAt(header: Buffer, start: number, length: number): number {
  if (header[start] === 0x80) return Number(header.readBigUInt64BE(start + length - 8));
  return Number.parseInt(textAt(header, start, length).trim() || '0', 8);
}

function paxRecords(bytes: Buffer): Map<string, string> {
  const records = new Map<string, string>();
  for (let at = 0; at < bytes.length; ) {
    const length = Number.parseInt(bytes.toString('latin1', at, at + 10), 10);
    if (!(length > 0)) break;
    const [, key, value] =
      /^\d+ (\w+)=(.*)\n$/s.exec(bytes.toString('utf8', at, at + length)) ?? [];
    if (key) records.set(key, value);
    at += length;
  }
  return records;
}

/** The regular files of a tar archive. A hard link is the earlier member that it names. */
export async function readTar(source: Source, name: string, job: Job): Promise<InFile[]> {
  const members = new Map<string, InFile>();
  let next = new Map<string, string>();
  if (source.size < BLOCK) throw damaged(name, 'is not a tar archive.');
  for (let at = 0; at < source.size; ) {
    const header = await readRange(source, at, BLOCK);
    if (header.every((byte) => byte === 0)) break;
    const type = textAt(header, 156, 1) || '0';
    const size = Number(next.get('size') ?? numberAt(header, 124, 12));
    if (numberAt(header, 148, 8) !== checksumOf(header) || !(Number.isInteger(size) && size >= 0)) {
      throw damaged(name, at ? `has a bad tar header at byte ${at}.` : 'is not a tar archive.');
    }
    job.spendNodes(1);
    job.checkAborted();
    const start = at + BLOCK;
    at = start + size + paddingAfter(size);
    if ('xLK'.includes(type)) {
      if (size > MAX_RECORDS_BYTES) throw damaged(name, `has a tar header of ${size} bytes.`);
      job.spendBytes(size);
      const bytes = await readRange(source, start, size);
      if (type === 'x') next = paxRecords(bytes);
      else next.set(type === 'L' ? 'path' : 'linkpath', textAt(bytes, 0, size));
      continue;
    }
    const prefix = textAt(header, 257, 6) === 'ustar' ? textAt(header, 345, 155) : '';
    const path = next.get('path') ?? `${prefix}${prefix && '/'}${textAt(header, 0, 100)}`;
    const linked = type === '1' && members.get(next.get('linkpath') ?? textAt(header, 157, 100));
    next = new Map();
    // As in tar itself, a later member replaces an earlier one: `tar -u` relies on that.
    members.delete(path);
    if (linked) members.set(path, { ...linked, name: path });
    else if (type === '0' || type === '7') members.set(path, fileIn(source, path, start, size));
  }
  return [...members.values()];
}
