import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { serveViewer } from '../../src/cli/view/server.ts';
import { openViewedFile } from '../../src/cli/view/viewed-file.ts';
import { dump, dumps, MaskedArray, NDArray, Table } from '../../src/index.ts';
import { httpServer } from '../support/http-server.ts';
import { fixture } from '../support/tools.ts';
import { saver } from './support.ts';

const [save, http] = [saver(), await httpServer()];
const stops = [];
afterAll(() => Promise.all(stops.map((stop) => stop())));

const counting = (length) => new Int32Array(length).map((_, at) => at);
const unpack = (_, value) =>
  value?.$float64 === undefined
    ? value
    : [...new Float64Array(Uint8Array.from(Buffer.from(value.$float64, 'base64')).buffer)];

/** Serves a file. `ask` gives the last answer to a request, and throws its error. */
async function viewer(file) {
  const viewed = await openViewedFile(file, {});
  const { address, close } = await serveViewer(viewed, 0);
  stops.push(() => close().then(() => viewed.store.close()));
  async function ask(name, query = {}) {
    const response = await fetch(`${address}${name}?${encodeURIComponent(JSON.stringify(query))}`);
    const last = JSON.parse((await response.text()).trim().split('\n').at(-1), unpack);
    if (last.error) throw new Error(last.error);
    return last.answer;
  }
  const plot = (name, axes, more = {}) =>
    ask('plot', { path: [name], index: [0, 0, 0], axes, reduction: 'mean', ...more });
  const cells = (name, more = {}) =>
    ask('cells', { path: [name], index: [0], rowAxis: 0, rows: [0, 9], columns: [0, 9], ...more });
  return { address, ask, plot, cells };
}

describe('the server', async () => {
  const { address, ask, plot, cells } = await viewer(await save({ a: counting(5) }));
  const { port, pathname, origin } = new URL(address);
  async function status(path, headers = {}, method = 'GET') {
    const sent = request({ host: '127.0.0.1', port, path, headers, method }).end();
    const [response] = await once(sent, 'response');
    await text(response);
    return response.statusCode;
  }

  test.each([
    [{}, 200],
    [{ host: 'localhost:9000', origin: 'http://localhost:9000' }, 200],
    [{ origin, 'sec-fetch-site': 'same-origin' }, 200],
    [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, 200],
    [{ host: `other.example:${port}` }, 403],
    [{ host: `127.0.0.1.other.example:${port}` }, 403],
    [{ origin: 'https://other.example' }, 403],
    [{ origin: 'http://127.0.0.1:1' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'script' }, 403],
    [{ 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'iframe' }, 403],
  ])('answers %j with %i', async (headers, expected) => {
    expect(await status(`${pathname}state`, headers)).toBe(expected);
  });

  test('needs the secret, serves no other file, and only reads', async () => {
    expect(origin).toBe(`http://127.0.0.1:${port}`);
    for (const path of ['/', '/state', `/${'0'.repeat(32)}/state`, pathname.slice(0, -2)]) {
      expect(await status(path)).toBe(403);
    }
    for (const path of ['../server.ts', '..%2fserver.ts', '0.h5', 'constructor']) {
      expect(await status(pathname + path)).toBe(404);
    }
    expect(await status(`${pathname}state`, {}, 'POST')).toBe(405);
  });

  test('names a port that is taken', async () => {
    await expect(serveViewer(undefined, Number(port))).rejects.toThrow(/another --port/);
  });

  test('answers a bad query with an error, and goes on', async () => {
    expect(await (await fetch(`${address}plot?%7B%`)).text()).toContain('"error"');
    await expect(ask('details', { path: ['b'] })).rejects.toThrow(/no "b"/);
    await expect(plot('a', [{ axis: 1, cells: 9 }])).rejects.toThrow(/axes to show/);
    await expect(plot('a', [{ axis: 0, cells: -1 }])).rejects.toThrow(/number of cells/);
    await expect(cells('a', { rows: [-1, 0.5] })).rejects.toThrow(/whole numbers/);
    expect((await cells('a', { rows: [3, 99] })).rows.join(' ')).toBe('3,3 4,4');
  });
});

describe('plots', async () => {
  const spiky = new Float32Array(2_500_000);
  [spiky[7], spiky[2_345_678], spiky[2_345_679]] = [Number.NaN, 9, -4];
  const { plot, cells } = await viewer(
    await save({
      spiky,
      cube: new NDArray(counting(24), [2, 3, 4]),
      masked: new MaskedArray(new NDArray(counting(3)), new NDArray([false, true, false])),
      complex: new NDArray(Float64Array.of(3, 4), [1], { dtype: 'complex128' }),
    }),
  );

  test('a long line keeps each spike, at its own index', async () => {
    for (const interval of [undefined, [2_000_001, 2_400_000]]) {
      const { series, isSample } = await plot('spiky', [{ axis: 0, cells: 100, interval }]);
      const [{ values, indices, extremes, missing }] = series;
      expect(values.length).toBeLessThanOrEqual(200);
      expect([9, -4].map((spike) => indices[values.indexOf(spike)])).toEqual([2345678, 2345679]);
      expect([extremes, missing, isSample]).toEqual([[-4, 9], interval ? 0 : 1, false]);
    }
  });

  test('any axes can be shown, in either order', async () => {
    const index = [1, 2, 3];
    const values = async (...axes) =>
      (
        await plot(
          'cube',
          axes.map((axis) => ({ axis, cells: 9 })),
          { index },
        )
      ).series[0].values;
    expect(await values(1)).toEqual([15, 19, 23]);
    expect(await values(0, 2)).toEqual([8, 9, 10, 11, 20, 21, 22, 23]);
    expect(await values(2, 0)).toEqual([8, 20, 9, 21, 10, 22, 11, 23]);
    const { rows } = await cells('cube', { index, rowAxis: 2, columnAxis: 0 });
    expect(rows.join(' ')).toBe('0,8,20 1,9,21 2,10,22 3,11,23');
  });

  test.each([
    ['mean', [2.5, 4.5, 8.5, 10.5]],
    ['max', [5, 7, 9, 11]],
    ['min', [0, 2, 8, 10]],
  ])("a map's cell can be the %s of its block", async (reduction, expected) => {
    const axes = [1, 2].map((axis) => ({ axis, cells: 2 }));
    const [{ values, extremes }] = (await plot('cube', axes, { reduction })).series;
    expect([values, extremes]).toEqual([expected, [0, 11]]);
  });

  test('a masked element is a gap, and a complex one has parts', async () => {
    const line = async (name, part) =>
      (await plot(name, [{ axis: 0, cells: 9 }], { part })).series[0].values;
    expect(await line('masked')).toEqual([0, Number.NaN, 2]);
    expect([await line('complex', 'magnitude'), await line('complex', 'real')]).toEqual([[5], [3]]);
  });
});

test('coordinates come from netCDF, dimension scales and NeXus', async () => {
  const { plot, cells } = await viewer(fixture('viewer/coordinates.h5'));
  const axes = [0, 1].map((axis) => ({ axis, cells: 9 }));
  for (const path of [['scaled'], ['nexus', 'counts']]) {
    expect((await plot('', axes, { path })).axes).toMatchObject([
      { name: 'y', unit: 'mm', coordinates: { values: [5, -5] } },
      { name: 'x', unit: 'mm', coordinates: { values: [1, 10, 100] } },
    ]);
  }
  const [{ coordinates }] = (await plot('labelled', [axes[0]])).axes;
  expect(coordinates).toEqual({ indices: [0, 1], labels: ['north', 'south'] });
  const weather = await viewer(fixture('viewer/weather.nc'));
  const query = { path: ['surface', 'temperature'], index: [1, 0, 0] };
  const map = await weather.plot(
    '',
    [1, 2].map((axis) => ({ axis, cells: 9 })),
    query,
  );
  expect(map.axes.map(({ name }) => name)).toEqual(['lat', 'lon']);
  expect(map.series[0]).toMatchObject({ unit: 'K', missing: 1 });
  expect(map.indexLabels).toEqual(['2020-01-01T06:00:00Z', '', '']);
  expect(await cells('scaled', { index: [0, 0], columnAxis: 1 })).toMatchObject({
    headings: ['1', '10', '100'],
    rows: [
      ['5', '0', '1', '2'],
      ['-5', '3', '4', '5'],
    ],
  });
});

test('a table gives exact text, and lines of its columns', async () => {
  const columns = {
    step: BigInt64Array.of(1n, 2n ** 62n + 1n),
    loss: Float32Array.of(0.1, 0.25),
    note: ['a', 'b'],
  };
  const index = [new Date(0), new Date(1500)];
  const { ask, plot, cells } = await viewer(
    await save({ log: new Table(columns, { index, indexName: 'at' }) }),
  );
  expect((await ask('details', { path: ['log'] })).array.plottableFields).toEqual(['step', 'loss']);
  expect(await cells('log')).toMatchObject({
    corner: 'at',
    rows: [
      ['1970-01-01T00:00:00Z', '1', '0.1', 'a'],
      ['1970-01-01T00:00:01.500Z', '4611686018427387905', '0.25', 'b'],
    ],
  });
  const line = (xField) => plot('log', [{ axis: 0, cells: 9 }], { fields: ['loss'], xField });
  expect((await line()).axes[0]).toMatchObject({ name: 'at', isTime: true });
  expect((await line('step')).axes[0].coordinates.values).toEqual([1, 2 ** 62]);
});

test('every kind of key can be followed', async () => {
  const keys = ['1', 1, 1n, 'a/b', [1, 2], new Date(0), Number.NaN];
  const { ask } = await viewer(await save(new Map(keys.map((key, at) => [key, `value ${at}`]))));
  const { members } = await ask('members', { path: [], interval: [0, 100] });
  const texts = members.map(async ({ step }) => (await ask('details', { path: [step] })).text);
  expect(await Promise.all(texts)).toEqual(keys.map((_, at) => `value ${at}`));
});

test('a URL is read by ranges', async () => {
  const file = http.serve(await dumps({ image: new NDArray(counting(2 ** 22), [2048, 2048]) }));
  const { cells } = await viewer(file.url);
  const corner = { index: [0, 0], columnAxis: 1, rows: [2047, 2048], columns: [2047, 2048] };
  expect((await cells('image', corner)).rows).toEqual([['2047', `${2 ** 22 - 1}`]]);
  expect(file.sent).toBeLessThan(file.content.length / 8);
});

test('a changed file has a new version, and an untouched one has not', async () => {
  const file = await save({ a: counting(1) });
  const { ask, cells } = await viewer(file);
  expect([await ask('state'), await ask('state')]).toMatchObject([{ version: 0 }, { version: 0 }]);
  await dump({ a: counting(2) }, file);
  expect((await cells('a')).rows).toHaveLength(1);
  expect(await ask('state')).toMatchObject({ version: 1 });
  expect((await cells('a')).rows).toHaveLength(2);
});

test('a URL that changes under a read is read again, and one without ranges is not followed', async () => {
  const file = http.serve(await dumps({ a: counting(2 ** 20) }));
  const { ask, cells } = await viewer(file.url);
  Object.assign(file, {
    content: await dumps({ a: new Int32Array(2 ** 20).fill(7) }),
    etag: '"two"',
  });
  expect((await cells('a', { rows: [500_000, 500_001] })).rows).toEqual([['500000', '7']]);
  expect(await ask('state')).toMatchObject({ version: 1 });
  const whole = http.serve(await dumps(1), { ranges: false });
  const { ask: askWhole } = await viewer(whole.url);
  const { length } = whole.requests;
  await askWhole('state');
  expect(whole.requests).toHaveLength(length);
});

test("the tree lists a table's columns, and what was added beside an array", async () => {
  const file = await save(counting(500));
  await dump(new Table({ a: [1] }), file, { mode: 'a', path: 'table' });
  const { ask } = await viewer(file);
  const names = async (path) =>
    (await ask('members', { path, interval: [0, 9] })).members.map(({ name }) => name);
  expect([await names([]), await names(['table'])]).toEqual([['table'], ['a']]);
});
