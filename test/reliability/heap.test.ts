import { expect, test } from 'vitest';
import { ROOT, run, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();

test('garbage leaves room for a load, and a dump that has none is refused cleanly', () => {
  const flags = ['--import', 'tsx', '--max-old-space-size=96'];
  const printed = run(process.execPath, [...flags, 'test/reliability/heap-child.ts', folder], {
    cwd: ROOT,
  });
  expect(JSON.parse(printed)).toEqual({
    fitting: 'ok',
    afterGarbage: 'ok',
    tooLarge: 'LIMIT_EXCEEDED',
    left: ['run.h5'],
    gc: 'undefined',
  });
});
