import { HickleError } from '../../../common/errors.ts';
import { UnsupportedFeature } from '../../item-errors.ts';

export function damaged(fault: string): HickleError {
  return new HickleError('DAMAGED', `The file is damaged: ${fault}. Restore it from a copy.`);
}

export function unsupported(feature: string): HickleError {
  return new UnsupportedFeature(feature);
}

export function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}
