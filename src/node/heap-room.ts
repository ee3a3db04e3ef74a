import { createRequire } from 'node:module';

/** The heap's limit includes the young generation, which holds nothing for long. */
const YOUNG_BYTES = 48 * 2 ** 20;
/** V8 gives up before the heap is quite full, once collecting takes most of its time. */
const USABLE = 0.8;

let v8: typeof import('node:v8') | undefined;

export function heapRoom(): number {
  // Most calls never get here, and need not pay for loading it.
  v8 ??= createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
  const { heap_size_limit: limit, used_heap_size: used } = v8.getHeapStatistics();
  return USABLE * Math.max(limit - YOUNG_BYTES, limit / 4) - used;
}
