import type { Generation } from '../../src/core/entry.ts';

export const legacyGenerations: readonly Generation[] = [];
