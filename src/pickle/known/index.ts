import { shortName } from '../names.ts';
import { NUMPY } from './numpy.ts';
import { PANDAS } from './pandas.ts';
import { PATHS } from './paths.ts';
import type { Rebuilder } from './rebuilder.ts';
import { SPARSE, sparseMatrix } from './sparse.ts';
import { EXCEPTION, exception, STANDARD } from './standard.ts';
import { TIMES } from './time.ts';

const KNOWN = new Map(Object.entries({ ...STANDARD, ...PATHS, ...TIMES, ...NUMPY, ...PANDAS }));

/** A pickle reaches code of ours only by picking from this table. */
export function rebuilderFor(name: string): Rebuilder | undefined {
  if (EXCEPTION.test(name)) return exception;
  return SPARSE.test(name) ? sparseMatrix : KNOWN.get(shortName(name));
}
