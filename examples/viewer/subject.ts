import type { Info, Store, Warning } from 'hickle-ts/browser';
import type { Keys } from './tree.ts';

/** The chosen node, with what a view needs to read it. */
export interface Subject {
  readonly store: Store;
  readonly keys: Keys;
  readonly info: Info;
  readonly options: { signal: AbortSignal; onWarning: (warning: Warning) => void };
}
