import { join } from 'node:path';
import { expect, test } from 'vitest';
import { classLoader, dump } from '../../src/index.ts';
import { python, scratchFolder } from '../support/tools.ts';

const file = join(scratchFolder(), 'classes.h5');

test('Python gets a dict of the fields of an instance', async () => {
  class Point {
    x = 1;
    y = 2.5;
  }
  class Tags extends Set {
    label = 'a';
  }
  class Failure extends Error {}
  const point = new Point();
  const loaders = [classLoader(Point, { name: 'geo.Point', version: 2 })];
  await dump([point, point, new Tags([7]), new Failure('bad')], file, { loaders, onWarning() {} });
  const printed = python(
    `import sys, hickle
a, b, tags, failure = hickle.load(sys.argv[1])
print(a, a is b, tags, failure['message'])`,
    file,
  );
  expect(printed.trim()).toBe("{'x': 1, 'y': 2.5} True {'label': 'a', None: {7}} bad");
});
