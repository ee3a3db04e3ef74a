import { pipeline, Readable } from 'node:stream';
import { createInflateRaw, inflateRawSync } from 'node:zlib';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { decodeUtf8, quote } from '../../common/text.ts';
import type { Source } from '../../storage/storage.ts';
import { damaged, fileIn, type InFile, readRange, SMALL, truncated } from '../files.ts';
import { crc32 } from './crc32.ts';
import { IN_ZIP64, SIGNATURES } from './zip-write.ts';

interface Entry {
  readonly name: string;
  readonly method: number;
  readonly isEncrypted: boolean;
  readonly crc: number;
  readonly size: number;
  readonly storedSize: number;
  readonly offset: number;
}

const END_SIZE = 22;
const CENTRAL_SIZE = 46;
const LOCAL_SIZE = 30;
/** Deflate cannot shrink data by more. */
const MAX_RATIO = 1032;
const FILE_TYPE = 0o170000;
const ZIP64_FIELD = 1;
const UNICODE_PATH_FIELD = 0x7075;
/** The upper half of code page 437, which APPNOTE.TXT prescribes for names that are not UTF-8. */
const CP437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐' +
  '└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

function wide(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}

/** `shift` is the length of what was put in front of the archive, which its offsets do not count. */
async function findDirectory(
  source: Source,
  name: string,
): Promise<[at: number, size: number, shift: number]> {
  const length = Math.min(source.size, 0xffff + END_SIZE + 20);
  const tail = await readRange(source, source.size - length, length);
  let at = length - END_SIZE;
  while (at >= 0 && tail.readUInt32LE(at) !== SIGNATURES.end) at--;
  if (at < 0) {
    const isCut = source.size >= 2 && (await readRange(source, 0, 2)).includes('PK');
    throw isCut ? truncated(name) : damaged(name, 'is not a zip archive.');
  }
  if (at < 20 || tail.readUInt32LE(at - 20) !== SIGNATURES.locator64) {
    const [start, size] = [tail.readUInt32LE(at + 16), tail.readUInt32LE(at + 12)];
    const shift = Math.max(0, source.size - length + at - size - start);
    return [start + shift, size, shift];
  }
  const end = await readRange(source, wide(tail, at - 12), 56);
  if (end.readUInt32LE(0) !== SIGNATURES.end64) throw damaged(name, 'has a bad zip64 record.');
  return [wide(end, 48), wide(end, 40), 0];
}

function extraField(extra: Buffer, id: number): Buffer | undefined {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) === id)
      return extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
  }
  return undefined;
}

/** Many programs write UTF-8 without the flag for it, so the bytes decide. */
function nameOf(bytes: Buffer, extra: Buffer): string {
  const field = extraField(extra, UNICODE_PATH_FIELD);
  const isCurrent = field && field.length > 5 && field.readUInt32LE(1) === crc32(bytes, 0);
  const letterOf = (byte: number): string => CP437[byte - 0x80] ?? String.fromCharCode(byte);
  return decodeUtf8(isCurrent ? field.subarray(5) : bytes) ?? Array.from(bytes, letterOf).join('');
}

/** The size, stored size and offset of a member. Those that overflow follow in the zip64 field. */
function extentOf(header: Buffer, extra: Buffer): number[] {
  const numbers = extraField(extra, ZIP64_FIELD);
  let at = 0;
  return [24, 20, 42].map((field) => {
    const narrow = header.readUInt32LE(field);
    if (narrow !== IN_ZIP64 || !numbers || at + 8 > numbers.length) return narrow;
    at += 8;
    return wide(numbers, at - 8);
  });
}

async function* contentOf(source: Source, entry: Entry): AsyncGenerator<Uint8Array> {
  const { name, method, offset, storedSize } = entry;
  if (entry.isEncrypted || (method !== 0 && method !== 8)) {
    const how = entry.isEncrypted ? 'has a password' : `is compressed by method ${method}`;
    const message = `${quote(name)} ${how}. Unzip the archive with another tool, and import that.`;
    throw new HickleError('UNSUPPORTED', message);
  }
  if (entry.size > storedSize * (method ? MAX_RATIO : 1)) {
    throw damaged(name, 'claims more bytes than its data can give.');
  }
  const local = await readRange(source, offset, LOCAL_SIZE);
  if (local.readUInt32LE(0) !== SIGNATURES.local) throw damaged(name, 'has a bad zip header.');
  const start = offset + LOCAL_SIZE + local.readUInt16LE(26) + local.readUInt16LE(28);
  const stored = fileIn(source, name, start, storedSize).chunks();
  if (method === 0) return yield* stored;
  const chunkSize = Math.min(Math.max(entry.size, 1024), 2 ** 20);
  try {
    if (entry.size < SMALL && storedSize < SMALL) {
      const bytes = await readRange(source, start, storedSize);
      return yield inflateRawSync(bytes, { chunkSize, maxOutputLength: entry.size + 1 });
    }
    const input = Readable.from(stored, { highWaterMark: 1 });
    // A failure of either stream surfaces in this loop.
    yield* pipeline(input, createInflateRaw({ chunkSize }), () => {});
  } catch (cause) {
    throw cause instanceof HickleError
      ? cause
      : damaged(name, 'does not inflate to the size that it claims.', cause);
  }
}

function memberOf(source: Source, entry: Entry): InFile {
  const { name, size } = entry;
  return {
    name,
    size,
    async *chunks(): AsyncGenerator<Uint8Array> {
      let [count, crc] = [0, 0];
      for await (const chunk of contentOf(source, entry)) {
        count += chunk.length;
        if (count > size) throw damaged(name, 'is longer than the archive says.');
        crc = crc32(chunk, crc);
        yield chunk;
      }
      if (count < size || crc !== entry.crc) throw damaged(name, 'fails its checksum.');
    },
  };
}

/** The regular files of a zip archive, without links, folders and macOS's metadata. */
export async function readZip(source: Source, name: string, job: Job): Promise<InFile[]> {
  const [start, length, shift] = await findDirectory(source, name);
  if (length >= 2 ** 31) throw damaged(name, `claims a directory of ${length} bytes.`);
  job.spendBytes(length);
  const directory = await readRange(source, start, length);
  const members: InFile[] = [];
  let stored = 0;
  for (let at = 0; at < length; ) {
    const header = directory.subarray(at);
    if (header.length < CENTRAL_SIZE || header.readUInt32LE(0) !== SIGNATURES.central) {
      throw damaged(name, 'has a bad zip directory.');
    }
    job.spendNodes(1);
    const nameEnd = CENTRAL_SIZE + header.readUInt16LE(28);
    const extraEnd = nameEnd + header.readUInt16LE(30);
    at += extraEnd + header.readUInt16LE(32);
    const extra = header.subarray(nameEnd, extraEnd);
    const member = nameOf(header.subarray(CENTRAL_SIZE, nameEnd), extra);
    const [size, storedSize, position] = extentOf(header, extra);
    const offset = position + shift;
    // Members that share their bytes make the worst zip bombs.
    stored += storedSize;
    if (stored > source.size) throw damaged(name, 'has members that overlap, or is cut short.');
    const isLink = (header.readUInt16LE(40) & FILE_TYPE) === 0o120000;
    if (isLink || /^__MACOSX\/|[/\\]$/.test(member)) continue;
    const [method, crc] = [header.readUInt16LE(10), header.readUInt32LE(16)];
    const isEncrypted = (header[8] & 1) === 1;
    members.push(
      memberOf(source, { name: member, method, isEncrypted, crc, size, storedSize, offset }),
    );
  }
  return members;
}
