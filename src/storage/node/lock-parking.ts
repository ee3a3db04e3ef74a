// Making and removing the lock's folder costs more than a small commit. So a busy writer keeps its
// entry between commits, under a name that holds nothing and that any other writer may remove.
import type { Claim } from './lock-folder.ts';

/** Milliseconds without a commit after which the parked entries are removed. */
const IDLE_TIME = 100;

const parked = new Map<string, Claim>();
let timer: NodeJS.Timeout | undefined;

/** Frees the lock that `claim` holds. */
export function park(realPath: string, claim: Claim): void {
  if (!claim.park()) return;
  parked.set(realPath, claim);
  if (!timer) process.once('exit', sweep);
  timer = timer?.refresh() ?? setTimeout(sweep, IDLE_TIME).unref();
}

/** The parked claim, holding the lock again, if there is one and no other writer has come. */
export function unpark(realPath: string): Claim | undefined {
  const claim = parked.get(realPath);
  parked.delete(realPath);
  return claim?.resume() ? claim : undefined;
}

function sweep(): void {
  for (const claim of parked.values()) claim.leave();
  parked.clear();
  timer = undefined;
  process.off('exit', sweep);
}
