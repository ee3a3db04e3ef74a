import { Complex } from '../../values/complex.ts';
import { slotsOf } from '../../values/dtype.ts';
import type { NDArray } from '../../values/ndarray.ts';

/** `min` and `max` leave out NaN, and are magnitudes for complex numbers. `mean` is of finite ones. */
export interface Summary {
  count: number;
  min?: number | bigint;
  max?: number | bigint;
  mean?: number | Complex;
  nan: number;
  infinite: number;
  masked: number;
}

const HUGE = 2 ** 900;
const SCALE = 2 ** 100;

/** Neumaier's sum, which keeps what each addition rounds away. */
class Sum {
  total = 0;
  lost = 0;

  add(term: number): void {
    const { total } = this;
    const next = total + term;
    this.lost += Math.abs(total) >= Math.abs(term) ? total - next + term : term - next + total;
    this.total = next;
  }
}

/** Terms that could overflow a sum are kept apart, scaled down. */
class Mean {
  readonly #plain = new Sum();
  readonly #scaled = new Sum();

  add(term: number): void {
    if (Math.abs(term) < HUGE) this.#plain.add(term);
    else this.#scaled.add(term / SCALE);
  }

  over(count: number): number {
    const share = ({ total, lost }: Sum): number => (total + lost) / count;
    return share(this.#plain) + share(this.#scaled) * SCALE;
  }
}

/** Statistics of a numeric array that arrives in blocks. */
export class Statistics {
  readonly #counts = { count: 0, nan: 0, infinite: 0, masked: 0 };
  readonly #re = new Mean();
  #im: Mean | undefined;
  #exactSum: bigint | undefined;
  #min: number | bigint = Number.POSITIVE_INFINITY;
  #max: number | bigint = Number.NEGATIVE_INFINITY;

  add({ data, dtype, size }: NDArray, mask?: Uint8Array): void {
    this.#counts.count += size;
    if (mask) for (let at = 0; at < size; at++) if (mask[at]) this.#counts.masked++;
    if (dtype === 'int64' || dtype === 'uint64') this.#addWide(data as BigInt64Array, mask);
    else if (slotsOf(dtype) === 2) this.#addComplex(data as Float64Array, mask);
    else this.#addReal(data as Float64Array, mask);
  }

  summary(): Summary {
    const { count, nan, infinite, masked } = this.#counts;
    const finite = count - nan - infinite - masked;
    const range = finite + infinite > 0 && { min: this.#min, max: this.#max };
    const mean = finite > 0 && { mean: this.#mean(finite) };
    return { count, ...range, ...mean, nan, infinite, masked };
  }

  #mean(count: number): number | Complex {
    if (this.#im) return new Complex(this.#re.over(count), this.#im.over(count));
    if (this.#exactSum === undefined) return this.#re.over(count);
    return Number(this.#exactSum / BigInt(count)) + Number(this.#exactSum % BigInt(count)) / count;
  }

  #addReal(data: Float64Array, mask?: Uint8Array): void {
    let [min, max] = [this.#min as number, this.#max as number];
    const mean = this.#re;
    for (let at = 0; at < data.length; at++) {
      if (mask?.[at]) continue;
      const value = data[at];
      if (value < min) min = value;
      if (value > max) max = value;
      if (Number.isFinite(value)) mean.add(value);
      else this.#counts[Number.isNaN(value) ? 'nan' : 'infinite']++;
    }
    [this.#min, this.#max] = [min, max];
  }

  #addWide(data: BigInt64Array, mask?: Uint8Array): void {
    let [min, max, sum] = [this.#min, this.#max, this.#exactSum ?? 0n];
    for (let at = 0; at < data.length; at++) {
      if (mask?.[at]) continue;
      const value = data[at];
      if (value < min) min = value;
      if (value > max) max = value;
      sum += value;
    }
    [this.#min, this.#max, this.#exactSum] = [min, max, sum];
  }

  #addComplex(parts: Float64Array, mask?: Uint8Array): void {
    this.#im ??= new Mean();
    for (let at = 0; 2 * at < parts.length; at++) {
      if (mask?.[at]) continue;
      const re = parts[2 * at];
      const im = parts[2 * at + 1];
      if (Number.isNaN(re) || Number.isNaN(im)) {
        this.#counts.nan++;
        continue;
      }
      const magnitude = Math.hypot(re, im);
      if (magnitude < this.#min) this.#min = magnitude;
      if (magnitude > this.#max) this.#max = magnitude;
      if (Number.isFinite(re) && Number.isFinite(im)) {
        this.#re.add(re);
        this.#im.add(im);
      } else this.#counts.infinite++;
    }
  }
}
