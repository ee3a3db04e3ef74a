import { type HickleError, hasCode, locate } from '../common/errors.ts';

/** A failure that a walk notes and goes on from. One after which nothing can be read is thrown. */
export function faultOf(error: unknown): HickleError {
  if (hasCode(error, 'ABORTED', 'SOURCE_CHANGED')) throw error;
  return locate(error, '', 'DAMAGED');
}

/** The message without the place that leads it. */
export function reasonOf({ message, path }: HickleError): string {
  return path ? message.slice(path.length + 2) : message;
}

/** Whether the file is at fault, and not a missing filter, permission or connection. */
export function isDamage(error: HickleError): boolean {
  return hasCode(error, 'DAMAGED', 'TRUNCATED');
}
