// Numbers as people write them, with either decimal mark and with marks between thousands.

export type DecimalMark = '.' | ',';

/** A whole part has no leading zero: `007` is a name, not a number. */
function patternFor(mark: string, thousands: string): RegExp {
  const whole = `(?:0|[1-9]\\d*|[1-9]\\d{0,2}(?:[${thousands} \u00a0\u202f'\u2019]\\d{3})+)`;
  const digits = `(?:${whole}(?:[${mark}]\\d*)?|[${mark}]\\d+)`;
  return new RegExp(`^[-+\u2212]?(?:${digits}(?:e[-+]?\\d+)?|inf(?:inity)?)$`, 'i');
}

const PATTERNS = { '.': patternFor('.', ','), ',': patternFor(',', '.') };
const PHONE_NUMBER = /^\+[\d ]{8,}$/;
const NOT_PLAIN = /[^-\d.e]/;

export function isNumber(cell: string, mark: DecimalMark): boolean {
  return PATTERNS[mark].test(cell) && !(cell[0] === '+' && PHONE_NUMBER.test(cell));
}

/** A cell that `isNumber`, as `Number` and `BigInt` take it. */
export function plainNumber(cell: string, mark: DecimalMark): string {
  if (mark === '.' && !NOT_PLAIN.test(cell)) return cell;
  return cell
    .replace(mark === '.' ? /[,\s'\u2019]/g : /[.\s'\u2019]/g, '')
    .replace(',', '.')
    .replace('\u2212', '-')
    .replace(/inf.*/i, 'Infinity');
}
