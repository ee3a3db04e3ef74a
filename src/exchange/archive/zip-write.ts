// Records as in PKWARE's APPNOTE.TXT, sections 4.3 and 4.5.3.
import { promisify } from 'node:util';
import { deflateRaw, deflateRawSync } from 'node:zlib';
import type { Job } from '../../common/job.ts';
import type { Sink } from '../../storage/storage.ts';
import { type OutFile, piecesOf, SMALL, sizeOf, writeParts } from '../files.ts';
import { crc32 } from './crc32.ts';

/** In a 32-bit field: the number is in a zip64 record. */
export const IN_ZIP64 = 0xffffffff;
export const SIGNATURES = {
  local: 0x04034b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator64: 0x07064b50,
} as const;

// A larger member is stored as it is, so that it needs no second copy in memory.
const MAX_DEFLATED = 64 * 2 ** 20;
const UTF8_NAMES = 0x800;
const VERSION = 45;
const MADE_ON_UNIX = 0x300 | VERSION;
const READABLE_FILE = 0o100644 * 2 ** 16;
// 1 January 1980, so that equal values give equal archives.
const DOS_TIME = 0x21 << 16;

/** Little-endian fields, each with its width in bytes. */
function pack(widths: readonly number[], numbers: readonly number[]): Buffer {
  const bytes = Buffer.alloc(widths.reduce((sum, width) => sum + width, 0));
  let at = 0;
  for (const [index, width] of widths.entries()) {
    bytes.writeUIntLE(numbers[index], at, Math.min(width, 6));
    at += width;
  }
  return bytes;
}

interface Member {
  readonly name: Buffer;
  readonly crc: number;
  readonly size: number;
  readonly storedSize: number;
  readonly offset: number;
}

function headersOf({ name, crc, size, storedSize, offset }: Member): [Buffer, Buffer] {
  const isWide = size >= IN_ZIP64 || offset >= IN_ZIP64;
  const zip64 = (...numbers: number[]): Buffer =>
    isWide
      ? pack([2, 2, ...numbers.map(() => 8)], [1, 8 * numbers.length, ...numbers])
      : Buffer.alloc(0);
  const narrow = (number: number): number => (isWide ? IN_ZIP64 : number);
  const method = storedSize < size ? 8 : 0;
  const sizes = [narrow(storedSize), narrow(size)];
  const common = (extra: Buffer): Buffer =>
    pack(
      [2, 2, 2, 4, 4, 4, 4, 2, 2],
      [
        isWide ? VERSION : 20,
        UTF8_NAMES,
        method,
        DOS_TIME,
        crc,
        ...sizes,
        name.length,
        extra.length,
      ],
    );
  const [localExtra, centralExtra] = [zip64(size, storedSize), zip64(size, storedSize, offset)];
  return [
    Buffer.concat([pack([4], [SIGNATURES.local]), common(localExtra), name, localExtra]),
    Buffer.concat([
      pack([4, 2], [SIGNATURES.central, MADE_ON_UNIX]),
      common(centralExtra),
      pack([2, 2, 2, 4, 4], [0, 0, 0, READABLE_FILE, narrow(offset)]),
      name,
      centralExtra,
    ]),
  ];
}

function endRecords(count: number, size: number, offset: number): Buffer[] {
  const fewer = Math.min(count, 0xffff);
  const end = pack(
    [4, 4, 2, 2, 4, 4, 2],
    [SIGNATURES.end, 0, fewer, fewer, Math.min(size, IN_ZIP64), Math.min(offset, IN_ZIP64), 0],
  );
  if (count < 0xffff && offset + size < IN_ZIP64) return [end];
  const end64 = pack(
    [4, 8, 2, 2, 8, 8, 8, 8, 8],
    [SIGNATURES.end64, 44, MADE_ON_UNIX, VERSION, 0, count, count, size, offset],
  );
  return [end64, pack([4, 4, 8, 4], [SIGNATURES.locator64, 0, offset + size, 1]), end];
}

function deflate(bytes: Buffer): Buffer | Promise<Buffer> {
  const run = bytes.length < SMALL ? deflateRawSync : promisify(deflateRaw);
  return run(bytes, { level: 1, chunkSize: Math.min(bytes.length + 64, 2 ** 20) });
}

export async function writeZip(files: readonly OutFile[], sink: Sink, job: Job): Promise<void> {
  const directory: Buffer[] = [];
  let offset = 0;
  for (const { name, parts } of files) {
    const size = sizeOf(parts);
    const pieces = [...piecesOf(parts)];
    const crc = pieces.reduce((sum, piece) => crc32(piece, sum), 0);
    const deflated = size <= MAX_DEFLATED && (await deflate(Buffer.concat(pieces)));
    const storedSize = Math.min(deflated ? deflated.length : size, size);
    const [local, central] = headersOf({ name: Buffer.from(name), crc, size, storedSize, offset });
    if (deflated && storedSize < size) {
      await sink.write([local, deflated]);
      job.advance(size);
    } else {
      await sink.write([local]);
      await writeParts(sink, parts, job);
    }
    directory.push(central);
    offset += local.length + storedSize;
  }
  const listing = Buffer.concat(directory);
  await sink.write([listing, ...endRecords(files.length, listing.length, offset)]);
}
