import type { Convention } from '../../src/core/foreign/convention.ts';

export const conventions: readonly Convention[] = [];
