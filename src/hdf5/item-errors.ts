import { HickleError, hasCode } from '../common/errors.ts';
import { quote } from '../common/text.ts';

/** What stops one item from being read, and not the rest of the file. */
export function isItemError(error: unknown): error is HickleError {
  return (
    hasCode(error, 'DAMAGED', 'UNSUPPORTED', 'MISSING_FILTER', 'TRUNCATED') ||
    hasCode(error, 'EXTERNAL_DENIED', 'NOT_FOUND', 'NOT_HDF5', 'PERMISSION_DENIED')
  );
}

/** Valid HDF5 that the direct engine leaves to libhdf5. */
export class UnsupportedFeature extends HickleError {
  /** A plural, such as `virtual datasets`. */
  readonly feature: string;

  constructor(feature: string) {
    const message = `The direct engine does not handle ${feature}. Use the engine 'auto' or 'wasm'.`;
    super('UNSUPPORTED', message);
    this.feature = feature;
  }
}

export function externalDenied(file: string, advice: string): HickleError {
  const message = `The file refers to another, ${quote(file)}. ${advice}`;
  return new HickleError('EXTERNAL_DENIED', message);
}
