import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { dumps, NDArray, Table } from '../../src/index.ts';
import { installedProject } from '../support/package.ts';
import { fixture, ROOT } from '../support/tools.ts';
import { bundle, launch, serveFolder, visit } from './harness.ts';

let built: Awaited<ReturnType<typeof bundle>>;
let server: Awaited<ReturnType<typeof serveFolder>>;
let browser: Browser;
let page: Page;
const complaints = [];

beforeAll(async () => {
  const root = join(installedProject(), 'viewer');
  cpSync(join(ROOT, 'examples/viewer'), root, { recursive: true });
  [built, browser] = await Promise.all([bundle(root), launch()]);
  server = await serveFolder(built.folder);
});
beforeEach(async () => {
  page = await visit(browser, server.origin, complaints);
});
afterEach(async () => {
  await page.close();
  expect(complaints.splice(0)).toEqual([]);
});
afterAll(() => Promise.all([browser?.close(), server?.close()]));

const pick = (bytes, name = 'file.h5') =>
  page.setInputFiles('#file', { name, mimeType: 'application/x-hdf5', buffer: Buffer.from(bytes) });

/** Clicks down the tree, and gives the text of what is then shown. */
async function choose(...names) {
  for (const name of names) await page.getByTitle(name, { exact: true }).last().click();
  return page.locator('main[aria-busy=false]').innerText();
}

/** How many colours the plot has, once it is drawn. */
async function colours() {
  await page.waitForFunction(() => document.querySelector('canvas')?.hasAttribute('width'));
  return page.$eval('canvas', (canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return new Set(new Uint32Array(data.buffer)).size;
  });
}

test('bundles without a warning', () => {
  expect(built.warnings).toEqual([]);
});

test('shows the sample: a heat map, a line, a table and a scalar', async () => {
  await page.getByText('Try a sample').click();
  expect(await choose('title')).toContain('Ripple tank');
  expect(await page.getByTitle('loss').count()).toBe(0);
  expect(await choose('probes')).toMatch(/east\s+11.8\s+1187/);
  expect(await choose('fit', 'weights')).toContain('min -0.2 · max 0.8');
  expect(await choose('loss')).toContain('20 missing');
  expect(await page.getByRole('img').getAttribute('aria-label')).toBe('Line plot');
  expect(await choose('waves')).toMatch(/12 × 120 × 200.*units\s+mm/s);
  expect(await colours()).toBeGreaterThan(500);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
});

test('takes a dropped netCDF file, and leaves its missing values out', async () => {
  const bytes = [...readFileSync(fixture('foreign/weather.nc'))];
  await page.evaluate((content) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(content)], 'weather.nc'));
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  }, bytes);
  expect(await choose('temperature')).toMatch(/netCDF.*1 missing.*units\s+K/s);
  expect(await choose('names')).toContain('ä');
});

test('steps through a higher rank, and thins out a large array', async () => {
  const counting = (length) => new Int32Array(length).map((_, at) => at);
  const cube = new NDArray(counting(48), [2, 4, 2, 3]);
  await pick(
    await dumps({ cube, wide: new NDArray(counting(720_000), [600, 1200]), long: counting(3e5) }),
  );
  expect(await choose('cube')).toContain('min 0 · max 5');
  await page.getByRole('spinbutton', { name: 'axis 1' }).fill('3');
  await page.getByRole('slider', { name: 'axis 0' }).fill('1');
  await page.getByText('min 42 · max 47').waitFor();
  await page.locator('canvas').hover({ position: { x: 75, y: 15 } });
  expect(await page.locator('output').innerText()).toBe('[0, 0] = 42');
  expect(await choose('wide')).toContain('1 in 2 along axis 0 · 1 in 3 along axis 1');
  expect(await choose('long')).toContain('1 in 3 along index · min 0 · max 299997');
});

test('draws odd arrays, and lists a long group a page at a time', async () => {
  const odd = {
    nan: new NDArray(new Float64Array(4).fill(Number.NaN), [2, 2]),
    flat: new NDArray(new Float64Array(4), [2, 2]),
    extreme: Float64Array.of(-1.7e308, 1.7e308, 1 / 0),
    close: Float64Array.of(1, 1 + Number.EPSILON),
    big: BigInt64Array.of(2n ** 62n),
  };
  const many = Array.from({ length: 150 }, (_, at) => `item ${at}`);
  await pick(await dumps({ ...odd, empty: new Float32Array(0), many }));
  for (const name of Object.keys(odd)) {
    await choose(name);
    expect(await colours()).toBeGreaterThan(2);
  }
  expect(await choose('empty')).toContain('It is empty');
  await choose('many');
  await page.getByText('50 more').click();
  expect(await choose('149')).toContain('item 149');
});

test('shows names and values as text', async () => {
  const markup = '<img src=x onerror="alert(1)"><b>bold</b>';
  const array = new NDArray(Float64Array.of(1, 2), [2], { attrs: { [markup]: markup } });
  const value = { [markup]: array, text: markup, table: new Table({ [markup]: [markup] }) };
  await pick(await dumps(value), '<b>file.h5');
  for (const [name, times] of [
    [markup, 3],
    ['text', 1],
    ['table', 2],
  ]) {
    expect((await choose(name)).split(markup).length - 1).toBe(times);
    expect(await page.locator('img, b').count()).toBe(0);
  }
  expect(await page.locator('#file-name').innerText()).toContain('<b>file.h5');
});

test('says what is wrong with a file or an array, and goes on', async () => {
  await pick(Buffer.from('not a file of ours'));
  expect(await page.getByRole('alert').innerText()).toContain('NOT_HDF5');
  await pick(readFileSync(fixture('plugins/unreadable.h5')));
  expect(await choose('unknown')).toMatch(/MISSING_FILTER.*unit\s+m/s);
  expect(await choose('fine')).toContain('min 1 · max 2');
  await pick(readFileSync(fixture('plugins/filters.h5')));
  for (const name of ['zstd', 'lzf', 'lz4', 'bzip2', 'bitshuffle', 'blosc-lz4', 'zfp']) {
    expect(await choose(name)).toContain('min 0 · max 49');
  }
});
