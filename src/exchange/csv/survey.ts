// The first pass over a CSV file: what the cells of each column have in common.
import { quote } from '../../common/text.ts';
import { type DateOrder, hasShortYear, parseTime } from '../dates.ts';
import type { TextOptions } from '../options.ts';
import { ANY, BOOLEAN, COMMA, COMPLEX, DMY, kindsOf, MDY, type Missing, POINT } from './cells.ts';
import { type DecimalMark, plainNumber } from './numbers.ts';

/** How the cells of a column are read. */
export type Reading =
  | { readonly kind: 'text'; readonly reason?: string }
  | { readonly kind: 'bool' | 'complex' }
  | { readonly kind: 'date'; readonly order: DateOrder }
  | { readonly kind: 'integer' | 'float'; readonly mark: DecimalMark };

const SMALL_INTEGER = /^(?:0|-?[1-9]\d{0,8})$/;
const IP_ADDRESS = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;
/** The form of many phone numbers and IDs. A column of amounts seldom has no other. */
const FULL_GROUPS = /^\d{3}(?:[. ]\d{3}){2,}$/;
const NUMBER = POINT | COMMA;
/** After this many cells of text, and no more values than that, a column is plainly text. */
const PLAINLY_TEXT = 20;

export class Survey {
  /** The kinds that every cell so far could be. */
  kinds: number = ANY;
  values = 0;
  /** The range of the integers that are too long for an int32 to be sure to hold them. */
  min = 0n;
  max = 0n;
  hasNegative = false;
  /** Whether a float would change one of the integers. */
  hasLongInteger = false;
  hasText = false;
  readonly #missing: Missing;
  #texts = 0;
  #hasCodes = false;
  #areAddresses = true;
  #areFullGroups = true;
  /** Whether it has a cell such as `-`, which only means "missing" beside values. */
  #hasWords = false;
  #firstMisfit = '';
  #hasExponent = false;
  #withPoint = '';
  #withComma = '';
  #withSpace = '';
  #withTwoDates = '';
  #withShortYear = '';

  constructor(missing: Missing) {
    this.#missing = missing;
  }

  add(cell: string, line: number): void {
    if (cell === '') return;
    this.hasText = true;
    if (this.#texts > PLAINLY_TEXT && this.#texts >= this.values) return;
    if (this.#missing.inValues(cell)) {
      this.#hasWords ||= !this.#missing.inText(cell);
      return;
    }
    const isSmallInteger = SMALL_INTEGER.test(cell);
    const kinds = isSmallInteger ? NUMBER : kindsOf(cell);
    this.kinds &= kinds;
    this.#areAddresses &&= IP_ADDRESS.test(cell);
    this.#areFullGroups &&= FULL_GROUPS.test(cell);
    if (kinds) this.values++;
    else {
      this.#texts++;
      this.#hasCodes ||= /^(0\d+|\+[\d ]+)$/.test(cell);
    }
    if (!this.kinds && (!kinds || !this.#texts) && (!this.#firstMisfit || this.#texts === 1)) {
      this.#firstMisfit = `line ${line} has ${quote(cell)}`;
    }
    this.hasNegative ||= cell[0] === '-' || cell[0] === '\u2212';
    if (this.kinds & NUMBER) {
      if (!isSmallInteger) this.#addNumber(cell, kinds & POINT ? '.' : ',');
    } else if (this.kinds & (DMY | MDY) && !/^\d{4}/.test(cell)) this.#addDate(cell);
  }

  #addDate(cell: string): void {
    if (!this.#withShortYear && hasShortYear(cell)) this.#withShortYear = cell;
    if (this.kinds === (DMY | MDY) && !this.#withTwoDates && Number.isNaN(parseTime(cell)))
      this.#withTwoDates = cell;
  }

  #addNumber(cell: string, mark: DecimalMark): void {
    if (!this.#withPoint && cell.includes('.')) this.#withPoint = cell;
    if (!this.#withComma && cell.includes(',')) this.#withComma = cell;
    if (!this.#withSpace && cell.includes(' ')) this.#withSpace = cell;
    this.#hasExponent ||= /[ei]|^-0$/i.test(cell);
    if (cell.length < 10 || cell.includes(mark) || /[ei]/i.test(cell)) return;
    const integer = BigInt(plainNumber(cell, mark));
    if (integer < this.min) this.min = integer;
    if (integer > this.max) this.max = integer;
    const float = Number(integer);
    this.hasLongInteger ||= !Number.isFinite(float) || BigInt(float) !== integer;
  }

  /** The decimal mark that the column shows beyond doubt, if it does. */
  get mark(): DecimalMark | undefined {
    if (this.kinds === POINT && this.#withPoint) return '.';
    return this.kinds === COMMA && this.#withComma ? ',' : undefined;
  }

  /** `marks` are those that the columns of the file show. */
  reading(
    options: TextOptions,
    marks: ReadonlySet<unknown>,
    warn: (message: string) => void,
  ): Reading {
    const { kinds } = this;
    if (kinds === ANY) return this.#hasWords ? { kind: 'text' } : { kind: 'float', mark: '.' };
    if (kinds & NUMBER) return this.#numberReading(options, marks, warn);
    if (kinds === BOOLEAN) return { kind: 'bool' };
    if (kinds === COMPLEX) return { kind: 'complex' };
    if (kinds) return this.#dateReading(options.dateOrder);
    if (this.#hasCodes || this.#areAddresses || this.values <= this.#texts) return { kind: 'text' };
    const advice = 'Correct that cell, or list it in the option missing.';
    return { kind: 'text', reason: `${this.#firstMisfit}, unlike the other cells. ${advice}` };
  }

  #numberReading(
    { decimal, delimiter }: TextOptions,
    marks: ReadonlySet<unknown>,
    warn: (message: string) => void,
  ): Reading {
    const mark = decimal ?? this.#guessMark(marks);
    const example = quote(this.#withComma || this.#withPoint || this.#withSpace);
    const advice = "Set the option decimal to '.' or ','.";
    if (!mark) return { kind: 'text', reason: `${example} can be read in two ways. ${advice}` };
    if (!(this.kinds & (mark === '.' ? POINT : COMMA))) {
      return { kind: 'text', reason: `it does not fit the option decimal, which is '${mark}'.` };
    }
    if (this.#areAddresses && !decimal) {
      const reason = `${example} may be an IP address. Set the option decimal to ',' if it is a number.`;
      return { kind: 'text', reason };
    }
    if (this.#areAddresses || (this.#areFullGroups && !decimal)) {
      warn(
        `${example} was taken for a number. List the column in the option textColumns if it is a code.`,
      );
    }
    // Where cells are split at semicolons, a point often stands between thousands.
    if (!decimal && !marks.size && delimiter === ';' && this.#withPoint) {
      warn(`The point in ${example} was taken for a decimal point. ${advice}`);
    }
    const hasFraction = mark === '.' ? this.#withPoint : this.#withComma;
    return { kind: hasFraction || this.#hasExponent ? 'float' : 'integer', mark };
  }

  #guessMark(marks: ReadonlySet<unknown>): DecimalMark | undefined {
    if (this.mark) return this.mark;
    const usesCommas = marks.has(',') && !marks.has('.');
    if (this.kinds === COMMA) return usesCommas ? ',' : undefined;
    if (this.kinds === POINT) return '.';
    if (this.#withComma) return usesCommas && !this.#withPoint ? ',' : undefined;
    if (this.#withPoint) return usesCommas ? undefined : '.';
    return this.#withSpace && !usesCommas ? undefined : '.';
  }

  #dateReading(given: DateOrder | undefined): Reading {
    const order = given ?? (this.kinds & DMY ? 'dmy' : 'mdy');
    if (!(this.kinds & (order === 'dmy' ? DMY : MDY))) {
      return { kind: 'text', reason: `it does not fit the option dateOrder, which is '${order}'.` };
    }
    if (!given && this.#withShortYear) {
      const advice = "Set the option dateOrder to 'dmy' or 'mdy' for years from 1969 to 2068.";
      return { kind: 'text', reason: `${quote(this.#withShortYear)} has no century. ${advice}` };
    }
    if (given || this.kinds !== (DMY | MDY) || !this.#withTwoDates) return { kind: 'date', order };
    const doubt = `${quote(this.#withTwoDates)} may have its day or its month first.`;
    return { kind: 'text', reason: `${doubt} Set the option dateOrder to 'dmy' or 'mdy'.` };
  }
}
