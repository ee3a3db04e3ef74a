/** A complex number; Python's `complex`. */
export class Complex {
  /** The real part. */
  readonly re: number;
  /** The imaginary part. */
  readonly im: number;

  constructor(re: number, im = 0) {
    this.re = re;
    this.im = im;
  }

  /** Text such as `1-2j`. */
  toString(): string {
    const negative = this.im < 0 || Object.is(this.im, -0);
    return `${this.re}${negative ? '-' : '+'}${Math.abs(this.im)}j`;
  }
}
