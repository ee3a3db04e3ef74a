import type { StoredFilter } from '../engine.ts';
import type { Codecs } from '../filters/codecs.ts';
import { wrongSize } from '../filters/filter.ts';
import type { Direction, Runner } from '../filters/recipe.ts';

let runners: typeof import('../filters/runner.ts') | undefined;

/** What filters `count` chunks of a dataset. The filters' code loads with the first that has any. */
export async function startFilters(
  filters: readonly StoredFilter[],
  direction: Direction,
  chunkBytes: number,
  count: number,
  codecs: Codecs,
): Promise<Runner> {
  if (filters.length > 0 && count > 0) {
    runners ??= await import('../filters/runner.ts');
    return runners.startRunner(filters, direction, chunkBytes, count, codecs);
  }
  return {
    lanes: 1,
    run(chunk, use): Promise<void> | void {
      if (chunk.bytes.length !== chunkBytes) throw wrongSize(chunk.bytes.length, chunkBytes);
      return use(chunk);
    },
  };
}
