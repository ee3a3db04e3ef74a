// The second pass over a CSV file: cells become values.
import { quote } from '../../common/text.ts';
import { keyOfName } from '../../core/format/keys.ts';
import { TIME_CUT } from '../../pickle/numpy-time.ts';
import type { Dtype } from '../../values/dtype.ts';
import { narrowInteger } from '../../values/plain.ts';
import { isFinerThanDate, parseTime } from '../dates.ts';
import { isRounded } from '../floats.ts';
import { integerDtype } from '../table/column.ts';
import type { Missing } from './cells.ts';
import { type DecimalMark, plainNumber } from './numbers.ts';
import type { Reading, Survey } from './survey.ts';

type Convert = (cell: string) => unknown;
/** Only the first call for a column is heard. */
type Warn = (message: string) => void;

const MAX_SHARED_TEXTS = 2 ** 12;

/** Cells that repeat, such as categories, share one string. */
function textReader(missing: Missing, warn: Warn): Convert {
  const seen = new Map<string, string | null>([['', null]]);
  return (cell) => {
    const known = seen.get(cell);
    if (known !== undefined) return known;
    const text = missing.inText(cell) ? null : cell;
    if (text === null) {
      warn(`${quote(cell)} was taken for a missing value. Set the option missing if it is text.`);
    }
    if (seen.size < MAX_SHARED_TEXTS || text === null) seen.set(cell, text);
    return text;
  };
}

function floatReader(mark: DecimalMark, keepsIntegers: boolean, warn: Warn): Convert {
  let isExact = true;
  return (cell) => {
    const text = plainNumber(cell, mark);
    if (keepsIntegers && /^[-+]?\d+$/.test(text)) return narrowInteger(BigInt(text));
    const number = Number(text);
    if (isExact && isRounded(text, number)) {
      isExact = false;
      warn(
        `${quote(cell)} was rounded to ${number}. List the column in the option textColumns to keep it.`,
      );
    }
    return number;
  };
}

function valueReader(reading: Reading, survey: Survey, warn: Warn): [Dtype, Convert] {
  switch (reading.kind) {
    case 'integer': {
      const { mark } = reading;
      const dtype = integerDtype(
        survey.hasNegative && survey.min === 0n ? -1 : survey.min,
        survey.max,
      );
      if (dtype === 'object') return [dtype, floatReader(mark, true, warn)];
      const make = dtype === 'int32' ? Number : BigInt;
      return [dtype, (cell) => make(plainNumber(cell, mark))];
    }
    case 'float': {
      const { hasLongInteger } = survey;
      return [
        hasLongInteger ? 'object' : 'float64',
        floatReader(reading.mark, hasLongInteger, warn),
      ];
    }
    case 'date': {
      const toDate: Convert = (cell) => {
        if (cell.length > 22 && isFinerThanDate(cell)) warn(TIME_CUT);
        return new Date(parseTime(cell, reading.order));
      };
      return ['object', toDate];
    }
    case 'complex':
      return ['complex128', (cell) => keyOfName(cell, 'complex')];
    default:
      return ['bool', (cell) => cell.length === 'true'.length];
  }
}

/** The dtype of a column, and the function that makes its values. A missing one is null. */
export function cellReader(
  reading: Reading,
  survey: Survey,
  missing: Missing,
  warn: Warn,
): [Dtype, Convert] {
  if (reading.kind === 'text') return ['string', textReader(missing, warn)];
  const [dtype, convert] = valueReader(reading, survey, warn);
  return [dtype, (cell) => (missing.inValues(cell) ? null : convert(cell))];
}
