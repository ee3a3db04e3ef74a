import { HickleError } from '../../../common/errors.ts';

export function damaged(fault: string): HickleError {
  return new HickleError('DAMAGED', `The file is damaged: ${fault}. Restore it from a copy.`);
}

/** Valid HDF5 that is left to the general engine. */
export function unsupported(feature: string): HickleError {
  const message = `The direct engine does not handle ${feature}. Use the engine 'auto' or 'wasm'.`;
  return new HickleError('UNSUPPORTED', message);
}

export function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}
