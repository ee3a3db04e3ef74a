import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { dump, NDArray, open, Table } from '../../src/index.ts';
import { installedProject } from '../support/package.ts';
import { fixture, python } from '../support/tools.ts';
import { launch, visit } from './harness.ts';

let project: string;
let browser: Browser;
let page: Page;
let command: ReturnType<typeof spawn>;
const complaints = [];

beforeAll(async () => {
  [browser, project] = [await launch(), installedProject()];
});
afterEach(async () => {
  await page.close();
  command.kill();
  expect(complaints.splice(0)).toEqual([]);
});
afterAll(() => browser?.close());

async function view(file) {
  const cli = join(project, 'node_modules/hickle-ts/dist/cli.js');
  command = spawn(process.execPath, [cli, 'view', file, '--no-open'], { cwd: project });
  command.stderr.on('data', (text) => complaints.push(String(text)));
  const [address] = await once(command.stdout, 'data');
  page = await visit(browser, String(address).trim(), complaints);
  // From a copy, since Chromium complains when one canvas is read again and again.
  await page.evaluate(() => {
    globalThis.pixelsOf = (canvas, ...box) => {
      const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
      pen.drawImage(canvas, 0, 0);
      return pen.getImageData(...box);
    };
  });
}

async function viewValue(value, name = 'value.h5') {
  await dump(value, join(project, name));
  await view(name);
}

/** Clicks down the tree, and gives the text of what is then shown. */
async function choose(...names) {
  for (const name of names) {
    const row = page.getByTitle(name, { exact: true }).last();
    await row.click();
    await row.and(page.locator('[aria-current]')).waitFor();
  }
  return page.locator('main[aria-busy=false]').innerText();
}

const counting = (length) => new Int32Array(length).map((_, at) => at);
const press = (name) => page.getByRole('button', { name, exact: true }).click();
const eventually = (selector) => expect.poll(() => page.locator(selector).innerText());

/** Where the canvas has colour: the first run of such columns, which a colour bar is not part of. */
const plotBox = () =>
  page.$eval('canvas', (canvas) => {
    const { data, width } = pixelsOf(canvas, 0, 0, canvas.width, canvas.height);
    const [xs, ys] = [new Set(), new Set()];
    for (let at = 0; at < data.length; at += 4) {
      const spread =
        Math.max(...data.subarray(at, at + 3)) - Math.min(...data.subarray(at, at + 3));
      if (data[at + 3] < 100 || spread < 50) continue;
      xs.add((at / 4) % width);
      ys.add(Math.floor(at / 4 / width));
    }
    const [left, top] = [Math.min(...xs), Math.min(...ys)];
    let right = left;
    while (xs.has(right + 1)) right++;
    return { left, top, width: right - left + 1, height: Math.max(...ys) - top + 1 };
  });

async function positionAt(across, down) {
  const { left, top, width, height } = await plotBox();
  return { x: Math.round(left + across * width), y: Math.round(top + down * height) };
}

async function pointAt(across, down) {
  await page.locator('canvas').hover({ position: await positionAt(across, down) });
  return page.locator('output').innerText();
}

async function drag(from, to) {
  const [start, end] = [await positionAt(...from), await positionAt(...to)];
  await page.locator('canvas').hover({ position: start });
  await page.mouse.down();
  await page.locator('canvas').hover({ position: end });
  await page.mouse.up();
}

test('a heat map has coordinates, a choice of axes, a true aspect and a zoom', async () => {
  await view(fixture('viewer/weather.nc'));
  expect(await choose('surface', 'temperature')).toMatch(/netCDF.*min 250 · max 265.*units\s+K/s);
  expect(await pointAt(0.9, 0.1)).toBe('[0, 0, 3] = 253\nlat 60\nlon 60');
  const { width, height } = await plotBox();
  expect(width / height).toBeCloseTo(2, 1);
  await page.getByLabel('Flip y').check();
  expect(await pointAt(0.9, 0.1)).toContain('lat 30');
  await page.getByLabel('Flip y').uncheck();
  await page.getByRole('slider', { name: 'time' }).fill('1');
  await eventually('.notes').toBe('min 266 · max 281 · 1 missing or not finite');
  expect(await page.locator('.sliders').innerText()).toContain('2020-01-01T06:00:00Z');
  await drag([0.6, 0.6], [0.9, 0.9]);
  await eventually('.notes').toBe('min 276 · max 281');
  await page.getByLabel('y axis').selectOption('time');
  await eventually('.notes').toBe('min 250 · max 285');
  await press('Table');
  await eventually('.grid').toMatch(/time \\ lon\s+0\s+20.*282\s+283\s+284\s+285/s);
});

test('the scale and the range set the colours', async () => {
  await viewValue({ decades: new NDArray(Float64Array.of(1, 100, 1, 1e4), [2, 2]) });
  await choose('decades');
  const position = await positionAt(0.75, 0.25);
  const colour = () =>
    page.$eval('canvas', (canvas, { x, y }) => pixelsOf(canvas, x, y, 1, 1).data.join(), position);
  const [lowest, middle, highest] = ['68,1,84,255', '33,145,140,255', '253,231,37,255'];
  expect(await colour()).toBe('69,4,87,255');
  await page.getByLabel('Scale').selectOption('log');
  expect(await colour()).toBe(middle);
  await page.getByLabel('Maximum').fill('50');
  expect(await colour()).toBe(highest);
  await page.getByLabel('Maximum').fill('');
  await page.getByLabel('Minimum').fill('200');
  expect(await colour()).toBe(lowest);
});

test('a long line shows its one spike, and its table scrolls to the end', async () => {
  const line = new Float32Array(3_000_000);
  line[1_500_001] = 7;
  await viewValue({ line });
  await choose('line');
  expect((await plotBox()).height).toBeGreaterThan(250);
  expect(await pointAt(0.5, 0.1)).toBe('line[1500001] = 7');
  await press('Table');
  await eventually('.grid').toMatch(/^index\s+value\s+0\s+0/);
  await page.locator('.scroller').evaluate((scroller) => scroller.scrollTo(0, 1e9));
  await eventually('.grid').toMatch(/2999999\s+0$/);
  await page.getByLabel('Go to row').fill('1500001');
  await eventually('.grid').toMatch(/value\s+1500001\s+7/);
});

test('a file of 100 GB opens as a sample, and is exact where one zooms in', async () => {
  const source = `import h5py, sys
with h5py.File(sys.argv[1], 'w') as f:
    f.create_dataset('image', (160_000, 160_000), 'f4', chunks=(256, 256))[80_001, 80_001] = 5`;
  python(source, join(project, 'huge.h5'));
  await view('huge.h5');
  expect(await choose('image')).toMatch(/95.4 GiB.*a sample of 1 in.*max 0.*Read all/s);
  await drag([0.48, 0.48], [0.52, 0.52]);
  await eventually('.notes').toMatch(/^min 0 · max 5 · each cell is the mean/);
});

test('a growing log is followed, with the settings kept', async () => {
  const log = await open(join(project, 'log.h5'), { mode: 'a' });
  await log.extend('loss', Float64Array.of(3, 2));
  await view('log.h5');
  expect(await choose('loss')).toContain('min 2 · max 3');
  await page.getByLabel('Scale').selectOption('log');
  await log.extend('loss', Float64Array.of(0.5));
  await log.set('best', { at: 2 });
  await eventually('.notes').toBe('min 0.5 · max 3');
  await page.getByTitle('best').waitFor();
  expect(await page.getByLabel('Scale').inputValue()).toBe('log');
  await log.close();
  await page.reload();
  await eventually('.notes').toBe('min 0.5 · max 3');
});

test('a log of records opens as lines, and its table stays at the end', async () => {
  const log = await open(join(project, 'records.h5'), { mode: 'a' });
  const row = (at) => ({ step: 10 * at, loss: 100 - at, rate: 0.5, note: `row ${at}` });
  await log.extend(
    'metrics',
    Array.from({ length: 50 }, (_, at) => row(at)),
  );
  await view('records.h5');
  expect(await choose('metrics')).toContain('min 51 · max 100');
  expect(await pointAt(0.005, 0.02)).toBe('loss[0] = 100\nstep 0');
  await page.getByLabel('rate').check();
  await expect.poll(() => pointAt(0.005, 0.98)).toContain('rate[0] = 0.5');
  await press('Table');
  await eventually('.grid').toContain('row 0');
  await page.getByLabel('Go to row').fill('49');
  await eventually('.grid').toMatch(/row 49$/);
  await log.extend('metrics', row(50));
  await eventually('.grid').toMatch(/row 50$/);
  await log.close();
});

test('draws odd arrays on every scale, and lists a long group a page at a time', async () => {
  const odd = {
    nan: new NDArray(new Float64Array(4).fill(Number.NaN), [2, 2]),
    flat: new NDArray(new Float64Array(4), [2, 2]),
    extreme: Float64Array.of(-1.7e308, 1.7e308, 1 / 0),
    close: Float64Array.of(1, 1 + Number.EPSILON),
    tiny: Float64Array.of(5e-324, 1e-323),
    big: BigInt64Array.of(2n ** 62n),
    cube: new NDArray(counting(6), [1, 6, 1]),
  };
  const many = Array.from({ length: 150 }, (_, at) => `item ${at}`);
  await viewValue({ ...odd, empty: new Float32Array(0), many });
  for (const name of Object.keys(odd)) {
    await choose(name);
    expect((await plotBox()).top).toBeLessThan(300);
    for (const scale of ['log', 'symlog']) await page.getByLabel('Scale').selectOption(scale);
    expect(await page.getByRole('alert').count()).toBe(0);
  }
  expect(await choose('empty')).toContain('It is empty');
  await choose('many');
  await page.getByText('50 more').click();
  expect(await choose('149')).toContain('item 149');
});

test('shows names and values as text', async () => {
  const markup = '<img src=x onerror=alert(1)><b>bold';
  const attrs = { [markup]: markup, units: markup };
  const array = new NDArray(Float64Array.of(1, 2), [2], { attrs });
  const table = new Table({ [markup]: [markup] });
  const log = new Table({ step: counting(2), [markup]: counting(2) });
  await viewValue({ [markup]: array, text: markup, table, log }, '<b>file.h5');
  for (const [name, times] of Object.entries({ [markup]: 4, text: 1, table: 2, log: 2 })) {
    expect((await choose(name)).split(markup).length - 1).toBe(times);
    expect(await page.locator('img, b').count()).toBe(0);
  }
  expect(await pointAt(0.5, 0.5)).toContain(markup);
  expect(await page.locator('#file-name').innerText()).toBe('<b>file.h5');
});

test('says what is wrong with an array and goes on, and says when it has stopped', async () => {
  await view(fixture('plugins/unreadable.h5'));
  expect(await choose('unknown')).toMatch(/filter.*unit\s+m/s);
  expect(await page.getByRole('alert').count()).toBe(1);
  expect(await choose('fine')).toContain('min 1 · max 2');
  command.kill();
  await eventually('#status').toContain('The viewer has stopped');
  await page.close();
  expect(complaints.splice(0).filter((text) => !text.includes('net::ERR_'))).toEqual([]);
});
