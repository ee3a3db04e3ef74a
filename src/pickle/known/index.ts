import { shortName } from '../names.ts';
import { NUMPY } from './numpy.ts';
import type { Rebuilder } from './rebuilder.ts';
import { EXCEPTION, exception, STANDARD } from './standard.ts';
import { TIMES } from './time.ts';

const KNOWN = new Map(Object.entries({ ...STANDARD, ...TIMES, ...NUMPY }));

/** A pickle reaches code of ours only by picking from this table. */
export function rebuilderFor(name: string): Rebuilder | undefined {
  return KNOWN.get(shortName(name)) ?? (EXCEPTION.test(name) ? exception : undefined);
}
