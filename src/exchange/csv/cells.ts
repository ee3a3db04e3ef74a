// What one cell of a CSV file could be. A column is what all of its cells could be.
import { parseTime } from '../dates.ts';
import { isNumber } from './numbers.ts';

/** A number with a decimal point, or with a decimal comma. `12` and `1,234` are both. */
export const POINT = 1;
export const COMMA = 2;
export const BOOLEAN = 4;
export const COMPLEX = 8;
/** A date if days come first, or if months do. `2024-01-02` and `01/02/2024` are both. */
export const DMY = 16;
export const MDY = 32;
export const ANY: number = POINT | COMMA | BOOLEAN | COMPLEX | DMY | MDY;

const FLOAT = String.raw`(?:\d+(?:\.\d*)?(?:e[-+]?\d+)?|inf|nan)`;
const COMPLEX_NUMBER = new RegExp(String.raw`^\(-?${FLOAT}[-+]${FLOAT}j\)$`);

const MISSING_WORDS = new Set('NA N/A n/a NaN nan null NULL None #N/A <NA> NaT \\N'.split(' '));
/** Among numbers, dates or booleans, more spellings can only mean that a value is missing. */
const MISSING_VALUE =
  /^(?:-?nan|n\/?a|n\.a\.|nat|null|none|nil|missing|<na>|\\N|[-\u2013\u2014.?]|--|#[a-z/]{2,6}0?[!?]?)$/i;

/** Tells the cells that stand for no value. */
export interface Missing {
  inText(cell: string): boolean;
  inValues(cell: string): boolean;
}

/** The usual spellings, or only the given ones. An empty cell is always missing. */
export function missingCells(given?: readonly string[]): Missing {
  const words = given ? new Set(given) : MISSING_WORDS;
  const inText = (cell: string): boolean => cell === '' || words.has(cell);
  if (given) return { inText, inValues: inText };
  return { inText, inValues: (cell) => cell === '' || MISSING_VALUE.test(cell) };
}

export function kindsOf(cell: string): number {
  const number = (isNumber(cell, '.') ? POINT : 0) | (isNumber(cell, ',') ? COMMA : 0);
  if (number) return number;
  if (/^(?:true|false)$/i.test(cell)) return BOOLEAN;
  if (cell[0] === '(') return COMPLEX_NUMBER.test(cell) ? COMPLEX : 0;
  if (!Number.isNaN(parseTime(cell))) return DMY | MDY;
  const isDayFirst = !Number.isNaN(parseTime(cell, 'dmy'));
  return (isDayFirst ? DMY : 0) | (Number.isNaN(parseTime(cell, 'mdy')) ? 0 : MDY);
}
