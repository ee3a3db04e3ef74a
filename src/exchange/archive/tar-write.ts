// POSIX ustar with pax records.
import type { Job } from '../../common/job.ts';
import type { Sink } from '../../storage/storage.ts';
import { type OutFile, sizeOf, writeParts } from '../files.ts';

export const BLOCK = 512;
const MAX_OCTAL_SIZE = 8 ** 11 - 1;

export function paddingAfter(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

/** The sum of a header's bytes, with spaces in place of the sum itself. */
export function checksumOf(header: Buffer): number {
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
