// Which format a file is in, by its content where that tells.
import { HickleError } from '../common/errors.ts';
import { decodeLatin1, quote } from '../common/text.ts';
import { invalid } from '../storage/resolve-shared.ts';
import { foldersWith } from './archive/members.ts';
import { isTarHeader } from './archive/tar-read.ts';
import type { InFile } from './files.ts';
import type { Container } from './formats.ts';
import type { ImportFormat } from './options.ts';
import { unicodeFormOf } from './text.ts';

/** Each has a byte that text has not, so that no table is taken for one by its first cell. */
const SIGNATURES: readonly (readonly [start: string, ImportFormat])[] = [
  ['\x93NUMPY', 'npy'],
  ['PAR1\x15', 'parquet'],
  ['ARROW1\0\0', 'feather'],
  ['FEA1\0', 'feather'],
  ['\xff\xff\xff\xff', 'feather'],
  ['\x93\xb9unpack me with antipickle', 'antipickle'],
  ...['\x02', '\x03', '\x04', '\x05'].map((protocol) => [`\x80${protocol}`, 'pickle'] as const),
];

const UNPACK = 'Unpack it, and import what it holds.';
const OTHER_FILES: readonly (readonly [start: string, verdict: string])[] = [
  ['BZh91AY&SY', `is compressed with bzip2. ${UNPACK}`],
  ['\xfd7zXZ\0', `is compressed with xz. ${UNPACK}`],
  ['\x28\xb5\x2f\xfd', `is compressed with zstd. ${UNPACK}`],
  ['7z\xbc\xaf', `is a 7z archive. ${UNPACK}`],
  ['\xd0\xcf\x11\xe0', 'is an Excel or other Office file. Save its sheet as CSV.'],
  [
    'version https://git-lfs',
    'is a Git LFS pointer, not the data. Run "git lfs pull", or download the raw file.',
  ],
];
const HTML = /^(\xef\xbb\xbf)?\s*<(!doctype\s+html|html)/i;

/** The member that marks each kind of archive. */
export const MARKERS = {
  zip: 'value.json',
  richfile: '.metadata.richfile',
  downfile: '0.json',
  keras: 'model.weights.h5',
} as const;

function unsupported(name: string, verdict: string): HickleError {
  return new HickleError('UNSUPPORTED', `${quote(name)} ${verdict}`);
}

export function containerOf(head: Buffer): Container | undefined {
  const text = decodeLatin1(head);
  if (text.startsWith('PK\x03\x04') || text.startsWith('PK\x05\x06')) return 'zip';
  if (text.startsWith('SQLite format 3\0')) return 'sqlar';
  return isTarHeader(head) ? 'tar' : undefined;
}

export function isHdf5(head: Buffer): boolean {
  return [0, 512].some((at) => head.toString('latin1', at, at + 8) === '\x89HDF\r\n\x1a\n');
}

/** The format of a file that is no archive. `byName` is what its ending says. */
export function formatOfFile(head: Buffer, name: string, byName?: ImportFormat): ImportFormat {
  const start = decodeLatin1(head);
  const signed = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
  if (signed) return signed;
  const other = OTHER_FILES.find(([signature]) => start.startsWith(signature))?.[1];
  if (other) throw unsupported(name, other);
  if (HTML.test(start))
    throw unsupported(
      name,
      'is an HTML page, such as a login or error page. Download the file itself.',
    );
  if (isHdf5(head) && byName !== 'keras') {
    throw invalid(
      `${quote(name)} is an HDF5 file, which needs no import. Load it, or copy it with "hickle repack".`,
    );
  }
  if (byName) return byName;
  if (/^(\([dl]|c[\w.]+\n\w+\n)p\d+\n|^[\]}]q\p{Cc}/u.test(start)) return 'pickle';
  const encoding = unicodeFormOf(head);
  const text = encoding === 'utf-32' ? '' : new TextDecoder(encoding).decode(head);
  if (/^\s*[[{]/.test(text)) return 'json';
  if (/[,;\t|]/.test(text) && !/[^\P{Cc}\t\r\n]/u.test(text)) return 'csv';
  throw invalid(
    `Cannot import ${quote(name)}: neither its content nor its ending names a format. Set the option format.`,
  );
}

/** The format of an archive, by the marker that lies nearest to its root. */
export function formatOfMembers(
  members: readonly InFile[],
  name: string,
  byName?: ImportFormat,
): ImportFormat | undefined {
  const found = Object.entries(MARKERS).flatMap(([format, marker]) => {
    const [folder] = foldersWith(members, marker);
    // Any archive may have a 0.json somewhere.
    const isMarked = format === 'downfile' ? folder === '' : folder !== undefined;
    return isMarked ? [{ format: format as ImportFormat, depth: folder.split('/').length }] : [];
  });
  // In a richfile, a dict's value can be named value.json and a list's item 0.json.
  const [nearest] = found.sort(
    (a, b) =>
      a.depth - b.depth || Number(b.format === 'richfile') - Number(a.format === 'richfile'),
  );
  if (nearest) return nearest.format;
  if (byName && byName !== 'zip' && byName in MARKERS) return byName;
  if (members.length > 0 && members.every((member) => member.name.endsWith('.npy'))) return 'npz';
  if (foldersWith(members, '[Content_Types].xml').length > 0)
    throw unsupported(name, 'is an Excel or other Office file. Save its sheet as CSV.');
  if (foldersWith(members, 'data.pkl').length > 0 && members.length > 1)
    throw unsupported(name, 'is from torch.save. Save its tensors with numpy.savez.');
  return undefined;
}
