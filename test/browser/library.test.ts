import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { dump, load, NDArray } from '../../src/index.ts';
import { UNREADABLE, VARIANTS } from '../support/cases.ts';
import { installedProject } from '../support/package.ts';
import { fixture, PYTHON, ROOT, run } from '../support/tools.ts';
import { bundle, launch, serveFolder, visit } from './harness.ts';

// What the two shared files take from Node. A Buffer in a case becomes an ArrayBuffer.
const STAND_INS = {
  'cases.ts': `import { Complex, NDArray } from 'hickle-ts';
    const from = (text) => new TextEncoder().encode(text).buffer;
    const Buffer = { from, alloc: (size, text = '\\0') => from(text.repeat(size / text.length)) };`,
  'same.ts': `const Buffer = { from: (...args) => new Uint8Array(...args) };
    const inspect = (value) => Object.prototype.toString.call(value);
    function AssertionError({ message }) { return new Error(message); }`,
};

// With its Buffer replaced, this Map has a key that is not stored as one of a dict.
const IN_PYTHON = { 'map of arrays': "[([1, 2], 'a'), (['x', [3]], [4]), (b'k', 1)]" };

let project: string;
let built: Awaited<ReturnType<typeof bundle>>;
let server: Awaited<ReturnType<typeof serveFolder>>;
let browser: Browser;
const complaints = [];
const isH5wasm = ({ path }) => path.includes('h5wasm');

async function newPage(query = '') {
  server.log.length = 0;
  return visit(browser, `${server.origin}/${query}`, complaints);
}

async function inPage(work, argument?) {
  const page = await newPage();
  return page.evaluate(work, argument).finally(() => page.close());
}

beforeAll(async () => {
  project = installedProject();
  const root = join(project, 'page');
  cpSync(join(ROOT, 'test/browser/page'), root, { recursive: true });
  for (const [name, standIns] of Object.entries(STAND_INS)) {
    const source = readFileSync(join(ROOT, 'test/support', name), 'utf8');
    writeFileSync(join(root, name), standIns + source.replace(/^import .*$/gm, ''));
  }
  [built, browser] = await Promise.all([bundle(root), launch()]);
  for (const name of [
    'foreign/weather.nc',
    'foreign/pandas.h5.gz',
    'plugins/filters.h5',
    'python/science.h5',
    'legacy/v3.4.8-dict.hkl',
  ]) {
    cpSync(fixture(name), join(built.folder, name));
  }
  server = await serveFolder(built.folder);
});
afterEach(() => expect(complaints.splice(0)).toEqual([]));
afterAll(() => Promise.all([browser?.close(), server?.close()]));

describe('the package', () => {
  test('bundles with no set-up and no warning, a worker included', () => {
    expect(built.warnings).toEqual([]);
  });

  test('saves, loads and opens a hickle file with under 120 KB of gzipped code', async () => {
    const root = join(project, 'small');
    mkdirSync(root);
    writeFileSync(join(root, 'index.html'), '<script type="module" src="./main.js"></script>');
    writeFileSync(
      join(root, 'main.js'),
      `import { dump, dumps, load, NDArray, open } from 'hickle-ts';
      globalThis.hickle = { dump, dumps, load, NDArray, open };`,
    );
    const { folder, chunks } = await bundle(root);
    const small = await serveFolder(folder);
    const page = await visit(browser, small.origin, complaints);
    const found = await page.evaluate(async () => {
      const grid = new hickle.NDArray(new Float32Array(6000).fill(2), [2000, 3]);
      const bytes = await hickle.dumps({ grid, at: new Date(5) }, { compression: 'gzip' });
      const row = await (await hickle.open(bytes)).slice('grid', [7]);
      return [+(await hickle.load(bytes)).at, ...row.data];
    });
    await Promise.all([page.close(), small.close()]);
    expect(found).toEqual([5, 2, 2, 2]);

    const weigh = (texts) => texts.reduce((sum, text) => sum + gzipSync(text).length, 0);
    const scripts = small.log.filter(({ path }) => path.endsWith('.js'));
    const isEngine = ({ name }) => /^(h5wasm|engine|codec)-/.test(name);
    const sizes = {
      fetched: weigh(scripts.map(({ content }) => content)),
      allButH5wasm: weigh(chunks.filter((chunk) => !isEngine(chunk)).map(({ code }) => code)),
      h5wasm: weigh(chunks.filter(isEngine).map(({ code }) => code)),
    };
    console.log('Gzipped bytes:', sizes);
    expect(sizes.fetched).toBeGreaterThan(50_000);
    expect(sizes.fetched).toBeLessThan(120_000);
    expect(sizes.allButH5wasm).toBeLessThan(260_000);
  });

  test.each([
    ["'hickle-ts'", ['--customConditions', 'browser']],
    ["'hickle-ts/browser'", []],
  ])('has types for %s that compile without those of Node', (name, flags) => {
    const source = `import { dump, dumps, load, open } from ${name};
      const store = await open(new File([await dumps(1)], 'a.h5'));
      export const shape: readonly number[] | undefined = (await store.info()).shape;
      await dump(await load('a.h5'), new WritableStream());
      // @ts-expect-error a browser has no paths to write to
      await dump(1, 'a.h5');`;
    writeFileSync(join(project, 'typed.ts'), source);
    const common = '--strict --noEmit --module preserve --target es2022 --lib es2022,dom'.split(
      ' ',
    );
    const tsc = join(ROOT, 'node_modules/.bin/tsc');
    const options = { cwd: project, encoding: 'utf8' };
    const { stdout, status } = spawnSync(tsc, [...common, ...flags, 'typed.ts'], options);
    expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  });
});

test.each(VARIANTS)(
  'every case ($label) comes back, and loads in Python',
  async ({ label, cases }) => {
    const results = await inPage((name) => runCases(name), label);
    expect(results.filter(({ fault }) => fault)).toEqual([]);
    expect(server.log.some(isH5wasm)).toBe(label.startsWith('wasm'));
    const pairs = cases.map(({ name, python }, index) => {
      const file = join(project, `${index}.h5`);
      writeFileSync(file, Buffer.from(results[index].file, 'base64'));
      return [file, IN_PYTHON[name] ?? python];
    });
    const script = join(ROOT, 'test/interop/compare_cases.py');
    const found = JSON.parse(run(PYTHON, [script], { input: JSON.stringify(pairs) }));
    expect(cases.map(({ name }, index) => [name, found[index]])).toEqual(
      cases.map(({ name, python }) => [
        name,
        python === UNREADABLE ? expect.stringMatching(/^raises/) : '',
      ]),
    );
  },
);

test('Temporal values, Float16Array, File and DOMException come back', async () => {
  const [before, after] = await inPage(async () => {
    const values = [
      Temporal.Instant.fromEpochNanoseconds(-1n),
      // The offset of Liberia had seconds, which the text rounds.
      new Temporal.ZonedDateTime(0n, 'Africa/Monrovia', 'hebrew'),
      Temporal.PlainDate.from('2020-02-29[u-ca=japanese]'),
      Temporal.PlainTime.from('01:02:03.000000004'),
      Temporal.PlainDateTime.from('-000100-01-01T01:01'),
      Temporal.PlainYearMonth.from('2020-02'),
      Temporal.PlainMonthDay.from('02-29'),
      Temporal.Duration.from({ milliseconds: 1500 }),
      Float16Array.of(0.1, -65504),
      new File(['abc'], 'a.txt', { type: 'text/plain', lastModified: 5 }),
      AbortSignal.abort().reason,
    ];
    const keys = ['epochNanoseconds', 'milliseconds', 'name', 'type', 'lastModified', 'code'];
    const describe = async (value) =>
      [value.constructor.name, value, await value.text?.(), ...keys.map((key) => value[key])].join(
        ' ',
      );
    const back = await hickle.load(await hickle.dumps(values));
    return Promise.all([values, back].map((list) => Promise.all(list.map(describe))));
  });
  expect(before).toHaveLength(11);
  expect(after).toEqual(before);
});

describe('files of other tools', () => {
  test("Python hickle's needs no h5wasm", async () => {
    const keys = await inPage(async () =>
      Object.keys(await hickle.load('python/science.h5', { onWarning() {} })),
    );
    expect(keys).toEqual(Object.keys(await load(fixture('python/science.h5'), { onWarning() {} })));
    expect(server.log.filter(isH5wasm)).toEqual([]);
  });

  test.each(['foreign/weather.nc', 'foreign/pandas.h5.gz', 'legacy/v3.4.8-dict.hkl'])(
    '%s loads as it does in Node',
    async (name) => {
      const describeFile = async (library, source) =>
        JSON.stringify(await library.load(source, { onWarning() {} }), (_, value) =>
          typeof value === 'bigint'
            ? `${value}n`
            : value?.type === 'Buffer'
              ? { ...value.data }
              : value,
        );
      const found = await inPage(`(${describeFile})(hickle, ${JSON.stringify(name)})`);
      expect(found).toBe(await describeFile({ load }, fixture(name)));
      expect(server.log.filter(isH5wasm)).toEqual([]);
    },
  );

  test('zstd needs no set-up, and a given plugin reads and writes', async () => {
    const found = await inPage(async () => {
      const without = await (await hickle.open('plugins/filters.h5')).slice('zstd', [1, [0, 3]]);
      const store = await hickle.open('plugins/filters.h5', { plugins: { zstd } });
      const plugins = { zstd: new Uint8Array(await (await fetch(zstd)).arrayBuffer()) };
      const bytes = await hickle.dumps(new Int32Array(99_999).fill(3), {
        compression: 'zstd',
        plugins,
      });
      return {
        without: [...without.data],
        row: [...(await store.slice('zstd', [1, [0, 3]])).data],
        bytes: [...bytes],
      };
    });
    expect(found.without).toEqual([5, 5, 6]);
    expect(found.row).toEqual([5, 5, 6]);
    expect(found.bytes.length).toBeLessThan(20_000);
    expect(await load(Uint8Array.from(found.bytes))).toEqual(new Int32Array(99_999).fill(3));
  });

  test.each([
    ["default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src blob:", true],
    ["default-src 'self'; script-src 'self' 'wasm-unsafe-eval'", false],
  ])('slow compressors under the policy %s', async (policy, hasWorkers) => {
    const page = await newPage(`?policy=${policy}`);
    const found = await page.evaluate(async () => {
      let answers = 0;
      globalThis.Worker = class extends Worker {
        constructor(...inputs) {
          super(...inputs);
          this.addEventListener('message', ({ data }) => data.kind === 'done' && answers++);
        }
      };
      const value = Int32Array.from({ length: 200_000 }, (_, i) => i >> 5);
      const results = [];
      for (const options of [{ compression: 'zstd', level: 17 }, { compression: 'bzip2' }]) {
        const back = await hickle.load(await hickle.dumps(value, options));
        results.push(value.every((number, i) => back[i] === number));
      }
      return [...results, answers > 0];
    });
    await page.close();
    expect(found).toEqual([true, true, hasWorkers]);
    expect(complaints.splice(0).length > 0).toBe(!hasWorkers);
  });

  test('a policy that forbids WebAssembly is named, and hickle files still load', async () => {
    const page = await newPage("?policy=default-src 'self'");
    const found = await page.evaluate(async () => [
      await hickle.load(await hickle.dumps('fine')),
      await failure(hickle.load('foreign/weather.nc', { engine: 'wasm' })),
    ]);
    await page.close();
    expect(found).toEqual(['fine', expect.stringContaining("must allow 'wasm-unsafe-eval'")]);
    complaints.length = 0;
  });
});

test('reads bytes, Blobs and Files, and writes streams and file handles', async () => {
  const found = await inPage(async () => {
    const value = { a: new Float64Array(300_000).fill(4) };
    const bytes = await hickle.dumps(value);
    const sources = [bytes, bytes.buffer, new Blob([bytes]), new File([bytes], 'a.h5')];
    const { readable, writable } = new TransformStream();
    sources.push(
      (await Promise.all([new Response(readable).blob(), hickle.dump(value, writable)]))[0],
    );
    const folder = await navigator.storage.getDirectory();
    const starts = [];
    for (const name of ['handle.h5', 'handle.h5.gz', 'stream.h5']) {
      const handle = await folder.getFileHandle(name, { create: true });
      await hickle.dump(value, name === 'stream.h5' ? await handle.createWritable() : handle);
      await failure(hickle.dump({ a: Symbol() }, handle));
      starts.push(new Uint8Array(await (await handle.getFile()).arrayBuffer())[0]);
      sources.push(handle);
    }
    const lasts = [];
    for (const source of sources) lasts.push((await hickle.load(source)).a[299_999]);
    return { lasts, starts, path: await failure(hickle.dump(1, 'a.h5')) };
  });
  expect(found.lasts).toEqual(Array(8).fill(4));
  expect(found.starts).toEqual([0x89, 0x1f, 0x89]);
  expect(found.path).toMatch(/^INVALID_ARGUMENT: .*call dumps/);
});

test("checks a value with the page's zod", async () => {
  const found = await inPage(async () => {
    const schema = z.object({ w: hickle.ndarraySchema({ shape: [2] }) });
    const loadSize = async (size) =>
      hickle.load(await hickle.dumps({ w: new hickle.NDArray(new Int8Array(size)) }), { schema });
    return [(await loadSize(2)).w.shape, await failure(loadSize(3))];
  });
  expect(found).toEqual([[2], expect.stringMatching(/^SCHEMA_MISMATCH: w: /)]);
});

test.each(['gzip', 'zstd'])('works in a worker, with %s and a netCDF file', async (compression) => {
  const message = { url: '/foreign/weather.nc', compression };
  expect(await inPage((data) => inWorker(data), message)).toEqual({ last: 7, lat: [10, 20, 30] });
});

test('one row of a large file takes a few range requests', async () => {
  const data = new Float32Array(2 ** 23).map((_, at) => at);
  await dump({ run: { grid: new NDArray(data, [8192, 1024]) } }, join(built.folder, 'large.h5'));
  const row = await inPage(async () => [
    ...(await (await hickle.open('large.h5')).slice('run/grid', [5000])).data,
  ]);
  expect(row).toEqual([...data.subarray(5000 * 1024, 5001 * 1024)]);
  const requests = server.log.filter(({ path }) => path === '/large.h5');
  expect(requests.length).toBeLessThanOrEqual(10);
  expect(requests.reduce((sum, { sent }) => sum + sent, 0)).toBeLessThan(1_000_000);
  expect(server.log.filter(isH5wasm)).toEqual([]);
});
