// POSIX ustar with pax records, and GNU's long names, binary sizes and sparse files.
import type { Job } from '../../common/job.ts';
import { decodeText } from '../../common/text.ts';
import type { Source } from '../../storage/storage.ts';
import { damaged, fileIn, type InFile, readRange } from '../files.ts';
import { readSparseMap, sparseFile } from './tar-sparse.ts';
import { BLOCK, checksumOf, paddingAfter } from './tar-write.ts';

const MAX_RECORDS_BYTES = 2 ** 20;
const SPARSE_MAP = 'GNU.sparse.map';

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
      /^\d+ ([\w.]+)=(.*)\n$/s.exec(bytes.toString('utf8', at, at + length)) ?? [];
    // The first form of a sparse map repeats two keys, where the second has one list.
    if (key === 'GNU.sparse.offset' || key === 'GNU.sparse.numbytes') {
      records.set(
        SPARSE_MAP,
        records.has(SPARSE_MAP) ? `${records.get(SPARSE_MAP)},${value}` : value,
      );
    } else if (key) records.set(key, value);
    at += length;
  }
  return records;
}

export function isTarHeader(header: Buffer): boolean {
  return (
    header.length >= BLOCK && numberAt(header, 148, 8) === checksumOf(header.subarray(0, BLOCK))
  );
}

/** The map in a header of type S and in the blocks that continue it, and where those blocks end. */
async function headerMap(
  source: Source,
  header: Buffer,
  start: number,
  job: Job,
): Promise<[number[], number]> {
  const map: number[] = [];
  let [end, entries] = [start, header.subarray(386, 483)];
  for (;;) {
    job.spendNodes(1);
    for (let at = 0; at + 24 < entries.length && entries[at] !== 0; at += 24) {
      map.push(numberAt(entries, at, 12), numberAt(entries, at + 12, 12));
    }
    // The byte after the entries says whether a block with more follows.
    if (entries.at(-1) === 0) return [map, end];
    entries = await readRange(source, end, 505);
    end += BLOCK;
  }
}

/** A regular member, which its pax records may declare to be sparse. */
async function memberAt(
  source: Source,
  path: string,
  start: number,
  size: number,
  records: Map<string, string>,
  job: Job,
): Promise<InFile> {
  const realSize = records.get('GNU.sparse.realsize') ?? records.get('GNU.sparse.size');
  if (realSize === undefined) return fileIn(source, path, start, size);
  const listed = records.get(SPARSE_MAP)?.split(',').map(Number);
  const [map, skipped] = listed ? [listed, 0] : await readSparseMap(source, path, start, size, job);
  return sparseFile(source, path, start + skipped, size - skipped, map, Number(realSize));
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
    if (!isTarHeader(header) || !(Number.isInteger(size) && size >= 0)) {
      throw damaged(name, at ? `has a bad tar header at byte ${at}.` : 'is not a tar archive.');
    }
    job.spendNodes(1);
    job.checkAborted();
    const [map, start] =
      type === 'S' ? await headerMap(source, header, at + BLOCK, job) : [undefined, at + BLOCK];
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
    const path =
      next.get('GNU.sparse.name') ??
      next.get('path') ??
      `${prefix}${prefix && '/'}${textAt(header, 0, 100)}`;
    const linked = type === '1' && members.get(next.get('linkpath') ?? textAt(header, 157, 100));
    // As in tar itself, a later member replaces an earlier one: `tar -u` relies on that.
    members.delete(path);
    if (linked) members.set(path, { ...linked, name: path });
    else if (map)
      members.set(path, sparseFile(source, path, start, size, map, numberAt(header, 483, 12)));
    else if (type === '0' || type === '7')
      members.set(path, await memberAt(source, path, start, size, next, job));
    next = new Map();
  }
  return [...members.values()];
}
