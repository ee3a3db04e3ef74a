import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { installedProject, linkDevDependency } from '../support/package.ts';
import { ROOT, run } from '../support/tools.ts';

let project: string;
beforeAll(() => {
  project = installedProject();
});

/** Copies an example into the project, and returns a function that runs one of its programs. */
function example(name) {
  const cwd = join(project, name);
  cpSync(join(ROOT, 'examples', name), cwd, { recursive: true });
  return (...args) => run(process.execPath, args, { cwd }).trim().split('\n');
}

test('an experiment resumes after its class gained a field', () => {
  const node = example('resume');
  expect(node('first-run.js')).toEqual(['saved after 5 steps']);
  // Each plain step multiplies the weights by 0.8, and so does the first with momentum.
  expect(node('resume.js')).toEqual([
    'migrating from version 1',
    'resuming bowl at step 5',
    `weights ${(4 * 0.8 ** 6).toFixed(4)},${(-2 * 0.8 ** 6).toFixed(4)}`,
  ]);
  expect(node('resume.js')).toEqual(['resuming bowl at step 6', 'weights 0.7078,-0.3539']);
});

test('a loader is discovered in a package of its own', () => {
  const node = example('loader-package');
  const source = join(project, 'loader-package', 'hickle-money');
  cpSync(source, join(project, 'node_modules', 'hickle-money'), { recursive: true });
  expect(node('main.js')).toEqual(['found hickle-money.Money in hickle-money', 'total 12.50 EUR']);
});

test('TensorFlow.js tensors come back as tensors', () => {
  linkDevDependency(project, '@tensorflow/tfjs-core');
  linkDevDependency(project, '@tensorflow/tfjs-backend-cpu');
  expect(example('tfjs')('main.js')).toEqual([
    'encoder float32 [[1,2],[3,4]]',
    'decoder float32 [[1,2],[3,4]]',
    'mask bool [1,0]',
    'steps int32 7',
    'phase complex64 [1,-2]',
    'tied and trainable: true',
    'product: [[7,10],[15,22]]',
  ]);
});

test("the bundled zod leaves the user's copy as it was, and words messages itself", () => {
  const program = `
    import { dumps, ndarraySchema } from 'hickle-ts';
    import * as z from 'zod/mini';
    const schema = z.object({ rate: z.number(), weights: ndarraySchema() });
    console.log(await dumps({ rate: 'x' }, { schema }).catch((error) => error.message));
    console.log(JSON.stringify(Object.keys(z.config())));`;
  const printed = run(process.execPath, ['--input-type=module', '-e', program], { cwd: project });
  expect(printed.trim().split('\n')).toEqual([
    'rate: Expected a number, but found the string "x". 1 more issue is in cause.issues.',
    '[]',
  ]);
});
