import { builtin, environment } from '../common/node-system.ts';

/** The heap's limit includes the young generation, which holds nothing for long. */
const YOUNG_BYTES = 48 * 2 ** 20;
/** Whatever the share, this much stays free for what is made between two checks. */
const LEAST_MARGIN = 64 * 2 ** 20;
/** The share of the heap that may be taken after one forced collection before the next. */
const BETWEEN_COLLECTIONS = 0.04;

// Most calls never get here, and need not pay for loading this module.

let v8: typeof import('node:v8') | undefined;
let capacity: number | undefined;
let collectGarbage: (() => void) | undefined;
/** What the last forced collection left, if that was within the usable share. */
let survivors = 0;

/** Node's gauge for `checkHeapRoom`. */
export function heapRoom(wanted: number, share: number): number {
  v8 ??= builtin('node:v8');
  const { heap_size_limit: limit, used_heap_size: used } = v8.getHeapStatistics();
  capacity ??= oldSpaceSetting() ?? Math.max(limit - YOUNG_BYTES, limit / 4);
  const usable = Math.min(share * capacity, capacity - Math.min(LEAST_MARGIN, capacity / 5));
  const ceiling = Math.max(usable, survivors + BETWEEN_COLLECTIONS * capacity);
  if (used + wanted <= ceiling) return ceiling - used;
  // No collection can make room for this much.
  if (wanted > usable) return 0;
  collectGarbage ??= collectorOf(v8);
  collectGarbage();
  const live = v8.getHeapStatistics().used_heap_size;
  const room = usable - live;
  survivors = room >= wanted ? live : 0;
  return room;
}

/** Newer versions of Node have a larger young generation, so the setting is the surer figure. */
function oldSpaceSetting(): number | undefined {
  const { resourceLimits } = builtin('node:worker_threads');
  const flags = `${environment('NODE_OPTIONS')} ${process.execArgv.join(' ')}`;
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  const bytes = Number(given ?? resourceLimits?.maxOldGenerationSizeMb) * 2 ** 20;
  return bytes > 0 && bytes < (v8?.getHeapStatistics().heap_size_limit ?? 0) ? bytes : undefined;
}

/** V8 hands out its collector only to a context that is made while the flag is set. */
function collectorOf({ setFlagsFromString }: typeof import('node:v8')): () => void {
  const { runInNewContext } = builtin('node:vm');
  const exposed = (): (() => void) | undefined => runInNewContext('globalThis.gc');
  try {
    const given = exposed();
    if (given) return given;
    setFlagsFromString('--expose-gc');
    const collector = exposed();
    setFlagsFromString('--no-expose-gc');
    return collector ?? ((): void => {});
  } catch {
    // Other runtimes lack these functions. Garbage then counts as used.
    return () => {};
  }
}
