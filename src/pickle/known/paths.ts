// Python 3.13 pickles the segments that a path was made from, and earlier releases its parts. Either
// way the text is what `str()` gives: segments joined by the rules of their system, and tidied.
import type { Call } from '../graph.ts';
import {
  asText,
  type Rebuilder,
  type Rebuilders,
  type Rebuilding,
  spendOnText,
} from './rebuilder.ts';

/** A drive letter, a share such as `\\host\share`, or a device such as `\\?\UNC\host\share`. */
const DRIVE = /^(?:[^\\]:|\\\\(?:\?\\UNC\\)?[^\\]*(?:\\[^\\]*)?)/i;

function segmentsOf({ items }: Call, context: Rebuilding): string[] {
  context.job.spendNodes(items.length);
  return items.map((segment) => spendOnText(asText(segment), context));
}

function joinNames(segments: readonly string[], separator: string): string {
  const names = segments.flatMap((segment) => segment.split(separator));
  return names.filter((name) => name !== '' && name !== '.').join(separator);
}

const posixPath: Rebuilder = (call, context) => {
  const all = segmentsOf(call, context);
  const last = all.findLastIndex((segment) => segment.startsWith('/'));
  // POSIX gives exactly two leading slashes a meaning of their own.
  const root = last < 0 ? '' : /^\/\/(?!\/)/.test(all[last]) ? '//' : '/';
  return root + joinNames(all.slice(Math.max(last, 0)), '/') || '.';
};

const windowsPath: Rebuilder = (call, context) => {
  let [drive, hasRoot] = ['', false];
  let rest: string[] = [];
  for (const segment of segmentsOf(call, context)) {
    const text = segment.replaceAll('/', '\\');
    const own = DRIVE.exec(text)?.[0] ?? '';
    const isRooted = text[own.length] === '\\';
    if (isRooted || (own && own.toLowerCase() !== drive.toLowerCase()))
      [hasRoot, rest] = [isRooted, []];
    drive = own || drive;
    rest.push(text.slice(own.length));
  }
  const names = joinNames(rest, '\\');
  const isShare = /^\\\\(\?\\UNC\\|(?![?.]\\))[^\\]+\\[^\\]+$/i.test(drive);
  const anchor = drive + (hasRoot || isShare || (names && drive.startsWith('\\')) ? '\\' : '');
  // A first name such as `c:a` would pass for a drive.
  return (anchor || (DRIVE.test(names) ? '.\\' : '')) + names || '.';
};

export const PATHS: Rebuilders = {
  'pathlib.Path': posixPath,
  'pathlib.PosixPath': posixPath,
  'pathlib.PurePosixPath': posixPath,
  'pathlib.WindowsPath': windowsPath,
  'pathlib.PureWindowsPath': windowsPath,
};
