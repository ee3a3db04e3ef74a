/** A complex number; Python's `complex`. */
export class Complex {
  readonly re: number;
  readonly im: number;

  constructor(re: number, im = 0) {
    this.re = re;
    this.im = im;
  }

  toString(): string {
    const negative = this.im < 0 || Object.is(this.im, -0);
    return `${this.re}${negative ? '-' : '+'}${Math.abs(this.im)}j`;
  }
}
