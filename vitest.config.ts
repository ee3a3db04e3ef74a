import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Each of these folders under test/ needs more than Node, and has an npm script of its own.
const suites = ['interop', 'conformance', 'browser', 'package', 'large'];
const packed = ['browser', 'package'];

/** These need only Node, but would take `npm test` past two minutes. */
const SLOW =
  /\/(reliability\/.*|damage|s3|storage\/http|direct\/indexes|classes\/variables|append\/(repack|sequences)|core\/property)\.test\.ts$/;
/** A file that changes global state gets a process of its own. The rest share theirs, which is far quicker. */
const CHANGES_GLOBALS = /\bvi\.|\bregister\w*\(|discoverLoaders\(|chdir/;

const files = readdirSync(new URL('test', import.meta.url), { recursive: true, encoding: 'utf8' })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((file) => file.endsWith('.test.ts') && !suites.includes(file.split('/')[1]));

function projectOf(file: string): string {
  if (SLOW.test(file)) return 'slow';
  const source = readFileSync(new URL(file, import.meta.url), 'utf8');
  return CHANGES_GLOBALS.test(source) ? 'isolated' : 'unit';
}

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    testTimeout: 120_000,
    hookTimeout: 240_000,
    expect: { poll: { interval: 20, timeout: 100_000 } },
    globalSetup: ['scripts/binaries/generate.ts'],
    server: { deps: { external: [/\/generated\//] } },
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    projects: [
      ...['unit', 'isolated', 'slow'].map((name) => ({
        extends: true as const,
        test: {
          name,
          include: files.filter((file) => projectOf(file) === name),
          isolate: name !== 'unit',
        },
      })),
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
