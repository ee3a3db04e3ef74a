import { HickleError } from '../common/errors.ts';
import { type ArrayInput, asNDArray, isArrayInput } from './as-ndarray.ts';
import { Complex } from './complex.ts';
import type { NDArray } from './ndarray.ts';

const KINDS = ['Quantity', 'Angle', 'Longitude', 'Latitude', 'Constant'] as const;

/** The astropy class that a Quantity stands for. */
export type QuantityKind = (typeof KINDS)[number];

/** The optional parts of a Quantity. */
export interface QuantityOptions {
  /** `'Quantity'` when left out. */
  kind?: QuantityKind;
  /** Metadata. A Constant has `name`, `abbrev`, `reference`, `uncertainty` and maybe `system`. */
  attrs?: Record<string, unknown>;
}

/** A number or an array of numbers with a unit; astropy's `Quantity`. */
export class Quantity {
  /** The magnitude. */
  readonly value: number | Complex | NDArray;
  /** The unit as astropy writes it, such as `km / s`; empty for none. It is not interpreted. */
  readonly unit: string;
  /** The astropy class that it stands for. */
  readonly kind: QuantityKind;
  /** Metadata. A Constant has `name`, `abbrev`, `reference`, `uncertainty` and maybe `system`. */
  attrs: Record<string, unknown>;

  /** A TypedArray or a flat Array becomes an NDArray. */
  constructor(value: number | Complex | ArrayInput, unit: string, options: QuantityOptions = {}) {
    const { kind = 'Quantity', attrs = {} } = options;
    if (typeof unit !== 'string') throw invalid('unit', 'a string, such as "km / s"');
    if (!KINDS.includes(kind)) throw invalid('kind', `one of ${KINDS.join(', ')}`);
    this.value = toMagnitude(value);
    this.unit = unit;
    this.kind = kind;
    this.attrs = attrs;
  }
}

function toMagnitude(value: unknown): Quantity['value'] {
  if (typeof value === 'number' || value instanceof Complex) return value;
  const array = isArrayInput(value) ? asNDArray(value, 'The value') : undefined;
  if (array && /^(u?int|float|complex)/.test(array.dtype)) return array;
  throw invalid('value', 'a number, a Complex, or an NDArray or flat array of numbers');
}

function invalid(part: string, expected: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', `The ${part} of a Quantity must be ${expected}.`);
}
