import { HickleError } from '../common/errors.ts';
import { type ArrayInput, asNDArray, sameShape } from './as-ndarray.ts';
import type { Dtype } from './dtype.ts';
import { type ElementOf, elementAt, NDArray } from './ndarray.ts';

/** An array in which some elements are missing; NumPy's `np.ma.MaskedArray`. */
export class MaskedArray<D extends Dtype = Dtype> {
  /** Every element, the masked ones included. */
  readonly data: NDArray<D>;
  /** True where an element is missing. It has the shape of `data`. */
  readonly mask: NDArray<'bool'>;

  /** The mask holds booleans, or 0 and 1. A flat one takes the shape of the data. */
  constructor(data: NDArray<D> | ArrayInput, mask: ArrayInput) {
    this.data = asNDArray(data, 'The data of a MaskedArray') as NDArray<D>;
    this.mask = toMask(asNDArray(mask, 'The mask of a MaskedArray'), this.data);
  }

  /** The length of each axis. */
  get shape(): number[] {
    return this.data.shape;
  }

  /** The type of the elements. */
  get dtype(): D {
    return this.data.dtype;
  }

  /** One element, or null where it is masked. */
  get(...index: number[]): ElementOf<D> | null {
    return this.mask.get(...index) ? null : this.data.get(...index);
  }

  /** The elements as nested Arrays, with null for the masked ones. */
  toArray(): unknown {
    const elements = Array.from(this.mask.data, (masked, position) =>
      masked ? null : elementAt(this.data, position),
    );
    return new NDArray(elements, this.shape, { dtype: 'object' }).toArray();
  }
}

function toMask(mask: NDArray, data: NDArray): NDArray<'bool'> {
  const fits = sameShape(mask.shape, data.shape);
  if (!fits && !sameShape(mask.shape, [data.size])) {
    throw new HickleError(
      'INVALID_ARGUMENT',
      `The mask of a MaskedArray has shape [${mask.shape}], but its data has [${data.shape}].`,
    );
  }
  if (mask.dtype === 'bool' && fits) return mask as NDArray<'bool'>;
  const flags = new Uint8Array(mask.size);
  for (let position = 0; position < flags.length; position++) {
    const flag = elementAt(mask, position);
    if (flag === true || flag === 1 || flag === 1n) flags[position] = 1;
    else if (flag !== false && flag !== 0 && flag !== 0n) {
      throw new HickleError(
        'INVALID_ARGUMENT',
        `Item ${position} of the mask of a MaskedArray must be true, false, 1 or 0.`,
      );
    }
  }
  return new NDArray(flags, data.shape, { dtype: 'bool' });
}
