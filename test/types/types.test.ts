import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/tools.ts';

test('the compiler infers the types that inference.types.ts states', () => {
  const args = [join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', 'test/types', '--listFiles'];
  const { stdout, status } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });
  expect(stdout.split('\n').filter((line) => line.includes('error TS'))).toEqual([]);
  expect(stdout).toContain('inference.types.ts');
  expect(status).toBe(0);
});
