import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { load } from '../../src/index.ts';
import { httpServer } from '../support/http-server.ts';
import { scratchFolder } from '../support/tools.ts';
import { hickle } from './support.ts';

const folder = scratchFolder();
const { serve } = await httpServer();
const [input, file] = [join(folder, 'in'), join(folder, 'out.h5')];

test('a warning names the flag that decides, and the flag does', async () => {
  writeFileSync(input, 'day\tn\tid\n01/02/2024\t1,234\t5\n');
  const { stderr } = await hickle('import', input, file, '-f');
  expect(stderr).toMatch(/day: .*--date-order.*\n.*n: .*--decimal/);
  const flags = '--format csv --delimiter tab --date-order dmy --decimal , --text-column id'.split(
    ' ',
  );
  expect((await hickle('import', input, file, '-f', ...flags)).stderr).toBe('');
  expect((await load(file)).toRows()).toEqual([{ day: new Date('2024-02-01'), n: 1.234, id: '5' }]);
});

test('--header is sent', async () => {
  const intercept = (request, response) =>
    !request.headers.authorization && response.writeHead(401).end();
  const { url } = serve(Buffer.from('{"a":1}'), { name: 'f.json', intercept });
  await expect(hickle('import', url, file, '-f')).rejects.toThrow(/headers option/);
  await hickle('import', url, file, '-f', '--header', 'Authorization: Bearer made-up');
  expect(await load(file)).toEqual({ a: 1 });
});

test('a CSV file comes back with its order and its floats', async () => {
  const text = 'b,2,x\r\n1,007,1.0\r\n,é,2.0\r\n';
  writeFileSync(input, text);
  await hickle('import', input, file, '-f');
  await hickle('export', file, join(folder, 'back.csv'));
  expect(readFileSync(join(folder, 'back.csv'), 'utf8')).toBe(text);
});

test('a table is packed, unless --no-pack is given', async () => {
  writeFileSync(input, `day,n\n${'2024-02-29,1\n'.repeat(300)}`);
  const limits = { nodes: 100 };
  await hickle('import', input, file, '-f');
  expect((await load(file, { limits })).columns.day.get(299)).toEqual(new Date('2024-02-29'));
  await hickle('import', input, file, '-f', '--no-pack');
  await expect(load(file, { limits })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});
