// HDF5 File Format Specification, II.A "Format Signature and Superblock".

import { allocateSmall } from '../../../common/bytes.ts';
import { HickleError, hasCode } from '../../../common/errors.ts';
import { quote } from '../../../common/text.ts';
import type { Source } from '../../../storage/storage.ts';
import type { Extent } from '../io/blocks.ts';
import { checksum } from '../io/checksum.ts';
import { type Cursor, cursorOver } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { Output } from '../io/output.ts';

export interface Superblock extends Extent {
  readonly root: number;
  /** The address of the superblock extension. */
  readonly extension: number;
  readonly sealed: boolean;
  /** We wrote it, whatever other tools have done to it since. */
  readonly isOurs: boolean;
  /** A writer has it open, or died. `end` is then the end of the source. */
  readonly isBeingWritten: boolean;
}

const SIGNATURE = '\x89HDF\r\n\x1a\n';
const SEAL = 'hickle-ts\0\0\x01';
const VERSION_2_SIZE = 48;
const FLAGS_AT = 11;
const EARLY_FLAGS_AT = 20;
const LARGEST_SIZE = 100;
/**
 * Readers ignore the flags of a version 2 superblock, but libhdf5 changes them when it opens a
 * file for writing and clears this one when it closes it. That shows even a change made in place.
 */
const UNTOUCHED = 4;
/** Set while a writer has the file open. Readers heed them only in version 3. */
const WRITING = 1;
const SWMR_WRITING = 4;

/** The superblock and the seal that follows it. */
export const HEAD_SIZE = 64;

export function encodeHead(base: number, end: number, root: number, isSealed = true): Uint8Array {
  const out = new Output(0, allocateSmall(HEAD_SIZE));
  out.ascii(SIGNATURE);
  out.put(Uint8Array.of(2, 8, 8, isSealed ? UNTOUCHED : 0));
  out.u64(base);
  out.u64(NO_ADDRESS);
  out.u64(base + end);
  out.u64(root);
  out.checksum();
  out.ascii(SEAL);
  out.checksum();
  return out.structure();
}

/** Whether no other tool has opened the file of this sealed superblock for writing. */
export function hasUntouchedFlags(head: Uint8Array): boolean {
  return head[FLAGS_AT] === UNTOUCHED;
}

/** libhdf5 sets the flag when it opens a file for writing. It stays if that program dies. */
export async function refuseIfBeingWritten(source: Source): Promise<void> {
  const bytes = (await findHead(source))?.bytes;
  const flags = bytes?.[bytes[SIGNATURE.length] < 2 ? EARLY_FLAGS_AT : FLAGS_AT] ?? 0;
  if (flags & WRITING) throw beingWritten(source);
}

export function beingWritten(source: Source): HickleError {
  const message =
    `${nameOf(source)} is open for writing in h5py or another HDF5 program, whose changes would ` +
    'be lost. Close it there. If that program has died, repack the file under another name.';
  return new HickleError('LOCK_TIMEOUT', message);
}

async function findHead(source: Source): Promise<{ base: number; bytes: Uint8Array } | undefined> {
  for (let base = 0; base + SIGNATURE.length <= source.size; base = Math.max(512, base * 2)) {
    const bytes = await readHead(source, base);
    if (startsWith(bytes, 0, SIGNATURE)) return { base, bytes };
  }
  return undefined;
}

export async function readSuperblock(source: Source): Promise<Superblock> {
  const head = await findHead(source);
  if (!head) throw new HickleError('NOT_HDF5', `${nameOf(source)} is not an HDF5 file.`);
  const { base, bytes } = head;
  const superblock = await parseSettled(source, base, bytes);
  const size = base + superblock.end;
  // The size is asked for only now: a commit grows the file before it writes the superblock.
  if (source.size < size) throw truncated(source, `${source.size} of its ${size} bytes`);
  return superblock;
}

async function readHead(source: Source, base: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(Math.min(LARGEST_SIZE, source.size - base));
  await source.read(base, bytes);
  return bytes;
}

/** A read can overlap a commit's write of the superblock. Damage is what reads the same twice. */
async function parseSettled(source: Source, base: number, first: Uint8Array): Promise<Superblock> {
  for (let bytes = first, tries = 0; ; tries++) {
    try {
      return parse(source, base, bytes);
    } catch (error) {
      if (!hasCode(error, 'DAMAGED') || tries === 8) throw error;
      await new Promise((resolve) => setTimeout(resolve, tries));
      const again = await readHead(source, base);
      if (bytes.every((byte, i) => byte === again[i])) throw error;
      bytes = again;
    }
  }
}

function parse(source: Source, base: number, bytes: Uint8Array): Superblock {
  const version = bytes[SIGNATURE.length] ?? 0;
  if (version > 3) throw damaged(`its superblock has version ${version}`);
  if (bytes.length < (version < 2 ? 96 : VERSION_2_SIZE)) {
    throw truncated(source, 'only part of a superblock');
  }
  const cursor = cursorOver(bytes);
  return version < 2 ? parseEarly(cursor, base, version) : parseChecksummed(cursor, base, source);
}

function parseEarly(cursor: Cursor, base: number, version: number): Superblock {
  cursor.skip(13);
  checkWidths(cursor.u8(), cursor.u8());
  cursor.skip(version === 0 ? 9 : 13);
  const storedBase = cursor.u64();
  cursor.skip(8);
  const end = cursor.u64() - storedBase;
  if (cursor.address() !== NO_ADDRESS) throw unsupported('files that need a special driver');
  cursor.skip(8);
  const root = cursor.address();
  return {
    base,
    end,
    root,
    extension: NO_ADDRESS,
    sealed: false,
    isOurs: false,
    isBeingWritten: false,
  };
}

function parseChecksummed(cursor: Cursor, base: number, source: Source): Superblock {
  const { bytes, view } = cursor;
  // The checksum's place depends on the width of an address.
  cursor.end = Math.min(16 + 4 * bytes[9], bytes.length);
  cursor.verified('its superblock').skip(9);
  checkWidths(cursor.u8(), cursor.u8());
  const flags = cursor.u8();
  const storedBase = cursor.u64();
  const extension = cursor.address();
  const storedEnd = cursor.u64() - storedBase;
  const writing = bytes[SIGNATURE.length] === 3 ? flags & (WRITING | SWMR_WRITING) : 0;
  // A writer brings the stored end up to date only when it flushes or closes the whole file.
  let end = writing ? Math.max(storedEnd, source.size - base) : storedEnd;
  if (writing & SWMR_WRITING) end = source.size - base;
  const hasSeal = bytes.length >= HEAD_SIZE && startsWith(bytes, VERSION_2_SIZE, SEAL);
  const sealed =
    hasSeal &&
    flags === UNTOUCHED &&
    storedBase === base &&
    view.getUint32(HEAD_SIZE - 4, true) === checksum(view, 0, HEAD_SIZE - 4);
  const isOurs = hasSeal || (flags === UNTOUCHED && !writing);
  const root = cursor.address();
  return { base, end, root, extension, sealed, isOurs, isBeingWritten: writing !== 0 };
}

function checkWidths(...widths: number[]): void {
  if (widths.every((width) => width === 8)) return;
  if (widths.every((width) => [2, 4, 8, 16, 32].includes(width))) {
    throw unsupported('addresses and lengths of other than 8 bytes');
  }
  throw damaged('its superblock gives an impossible size for addresses');
}

function startsWith(bytes: Uint8Array, at: number, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text.charCodeAt(i)) return false;
  return true;
}

function nameOf(source: Source): string {
  return source.name === undefined ? 'The input' : quote(source.name);
}

function truncated(source: Source, has: string): HickleError {
  const message = `${nameOf(source)} is truncated: it has ${has}. Copy or download it again.`;
  return new HickleError('TRUNCATED', message);
}
