import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Each of these folders under test/ needs more than Node, and has an npm script of its own.
const suites = ['interop', 'conformance', 'browser', 'package', 'large'];
const packed = ['browser', 'package'];

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    testTimeout: 120_000,
    hookTimeout: 240_000,
    globalSetup: ['scripts/binaries/generate.ts'],
    server: { deps: { external: [/\/generated\//] } },
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: suites.map((suite) => `test/${suite}/**`),
        },
      },
      ...suites.map((name) => ({
        extends: true as const,
        test: {
          name,
          include: [`test/${name}/**/*.test.ts`],
          globalSetup: packed.includes(name) ? ['test/support/pack.ts'] : [],
        },
      })),
    ],
  },
});
