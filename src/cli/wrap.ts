import { stripVTControlCharacters } from 'node:util';

/** The spaces and the lines of a tree with which a line starts. */
const LEAD = /^[ │├└─]*/;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/gu;
const DOUBLE_WIDTH =
  /[\p{Emoji_Presentation}\p{sc=Han}\u1100-\u115f\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/gu;

/** How many columns of a terminal a text takes. */
export function widthOf(text: string): number {
  const shown = stripVTControlCharacters(text).replace(ZERO_WIDTH, '');
  return [...shown].length + (shown.match(DOUBLE_WIDTH)?.length ?? 0);
}

const leadOf = (line: string): string => LEAD.exec(stripVTControlCharacters(line))?.[0] ?? '';

/** The indent of a line's continuation. The lines of a tree go on through it to the next line. */
function indentOf(line: string, next: string): string {
  const { length } = leadOf(line);
  const rails = leadOf(next).replace(/[├└]/g, '│').replaceAll('─', ' ');
  return rails.slice(0, length + 1).padEnd(length + 2);
}

/** Two spaces part the cells of a line. A cell stays in one piece if it fits on a line. */
function piecesOf(line: string, room: number): string[] {
  return line
    .split(/(?<=[^ │])(?= {2})/)
    .flatMap((cell, at) =>
      at > 0 && widthOf(cell.trim()) <= room ? cell : cell.split(/(?<=[^ ])(?= )/),
    );
}

function wrapLine(line: string, indent: string, width: number): string[] {
  const [first, ...pieces] = piecesOf(line, width - indent.length);
  const lines = [first];
  let used = widthOf(first);
  for (const piece of pieces) {
    used += widthOf(piece);
    if (used <= width) lines[lines.length - 1] += piece;
    else {
      const text = piece.trimStart();
      const start = indent.length + widthOf(text) <= width ? indent + text : text;
      lines.push(start);
      used = widthOf(start);
    }
  }
  return lines;
}

/** Breaks long lines at spaces. A word longer than a line, such as a URL, is left whole to copy. */
export function wrap(lines: readonly string[], width: number): string[] {
  return lines.flatMap((line, at) =>
    widthOf(line) <= width ? line : wrapLine(line, indentOf(line, lines[at + 1] ?? ''), width),
  );
}
