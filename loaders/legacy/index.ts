import type { Generation } from '../../src/core/entry.ts';
import { generation1 } from './generation-1.ts';
import { generation2, generation3 } from './generation-2-3.ts';
import { generation4 } from './generation-4.ts';

/** The formats of hickle 1 to 4, for loading only. The one that has no marker comes last. */
export const legacyGenerations: readonly Generation[] = [
  generation4,
  generation3,
  generation2,
  generation1,
];
