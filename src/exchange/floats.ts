// Floats to and from decimal text.

/** A number that a file holds as a float, although it may be whole. */
export class Float {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }
}

function significantDigits(text: string): string {
  const digits = text.replace(/e.*|\D/gi, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end).replace(/^0+/, '');
}

/** Whether decimal text says more than its nearest float does, so that two values could merge. */
export function isRounded(text: string, number: number): boolean {
  if (!Number.isFinite(number)) return /\d/.test(text);
  if (number === 0) return /^[-+0.]*[1-9]/.test(text);
  // Programs print floats with up to 17 digits.
  const isSmall = Math.abs(number) < 2 ** 53;
  if (isSmall && text.length <= 18) return false;
  const digits = significantDigits(text);
  if (digits.length <= (isSmall ? 17 : 15)) return false;
  const printed = [String(number), number.toPrecision(Math.min(digits.length, 100))];
  return !printed.some((own) => significantDigits(own) === digits);
}

/** The number with the fewest digits that is the same float32, such as 0.1. */
export function shortestFloat32(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  // Every normal float32 holds six digits.
  for (let digits = Math.abs(value) < 2 ** -126 ? 1 : 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** Text that other languages read as a float, also when it is whole. */
export function floatText(value: number): string {
  if (Object.is(value, -0)) return '-0.0';
  return Number.isInteger(value) && Math.abs(value) < 1e21 ? `${BigInt(value)}.0` : String(value);
}
