import { HickleError, messageOf } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { errnoOf } from './disk.ts';

/** For an optional package whose import failed. `use` is what needs it. */
export function missingPackage(use: string, name: string, cause: unknown): HickleError {
  const isAbsent = /MODULE_NOT_FOUND$/.test(errnoOf(cause) ?? '');
  const state = isAbsent ? 'is not installed' : `failed to load (${printable(messageOf(cause))})`;
  const message = `${use} needs the package ${name}, which ${state}. Run: npm install ${name}`;
  return new HickleError('MISSING_PACKAGE', message, { cause });
}
