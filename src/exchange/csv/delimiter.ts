import { COMMA, kindsOf } from './cells.ts';
import type { Row } from './rows.ts';

/** In the order that settles a tie: a comma is the likeliest to be part of a cell. */
const DELIMITERS = ['\t', ';', '|', ','];

/** The most frequent number, of equals the largest, and how often it occurs. */
export function modeOf(numbers: readonly number[]): [mode: number, count: number] {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
}

/** How many rows have the usual number of cells; 0 if they do not look like several columns. */
function scoreOf(rows: readonly Row[], delimiter: string): number {
  const first = rows.findIndex(({ cells }) => cells.length > 1);
  if (first < 0) return 0;
  const rest = rows.slice(first);
  const split = rest.filter(({ cells }) => cells.length > 1);
  if (first > 0) {
    const isOneNumber = ({ cells }: Row): boolean => (kindsOf(cells.join(',')) & COMMA) !== 0;
    const isCommentAbove = rows[0].cells[0].startsWith('#');
    if (delimiter === ',' && !isCommentAbove && split.every(isOneNumber)) return 0;
    if (split.length < 2 || split.length <= rest.length / 2) return 0;
  }
  return modeOf(split.map(({ cells }) => cells.length))[1];
}

/** In a file that `isTsv` by its name, another delimiter must split all rows alike. */
export async function findDelimiter(
  rowsBy: (delimiter: string) => Promise<Row[]>,
  isTsv: boolean,
): Promise<[delimiter: string, rows: Row[]]> {
  const trials: { delimiter: string; rows: Row[]; score: number }[] = [];
  for (const delimiter of DELIMITERS) {
    const rows = await rowsBy(delimiter);
    // One column is best read with a delimiter that splits nothing.
    const splitsNothing = rows.length > 0 && rows.every(({ cells }) => cells.length === 1);
    const score = scoreOf(rows, delimiter) || (splitsNothing ? 0.5 : 0);
    if (isTsv && delimiter !== '\t' && score < rows.length) continue;
    trials.push({ delimiter, rows, score });
  }
  if (isTsv && trials[0].score >= 1) trials.length = 1;
  const { delimiter, rows } = trials.reduce((best, next) =>
    next.score > best.score ? next : best,
  );
  return [delimiter, rows];
}
