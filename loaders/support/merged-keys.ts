import type { LoaderContext } from '../../src/core/loader/loader.ts';

const MERGED = 'Keys or set members that differ in Python are equal here, and were merged.';

/** Warns if `key` is there already, as when Python had both `Decimal('1.5')` and `'1.5'`. */
export function warnIfMerged(
  keys: { has(key: unknown): boolean },
  key: unknown,
  context: LoaderContext,
): void {
  if (keys.has(key)) context.warn('INEXACT', MERGED);
}
