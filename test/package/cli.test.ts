import { spawn } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { stripVTControlCharacters } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { dump, load, NDArray, RecoveredGroup } from '../../src/index.ts';
import { answer, httpServer } from '../support/http-server.ts';
import { installedProject, linkDevDependency } from '../support/package.ts';
import { s3Server } from '../support/s3-server.ts';
import { fixture, ROOT } from '../support/tools.ts';

const [http, s3] = [await httpServer(), await s3Server()];
const ESCAPE = '\x1b]0;title\x07\x9b\u202e';
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what must not be printed
const UNSAFE = /[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]/;
const RUN = {
  name: 'run',
  loss: Float64Array.from({ length: 500 }, (_, at) => 1 / (at + 1)),
  image: new NDArray(
    Float32Array.from({ length: 1200 }, (_, at) => at),
    [30, 40],
  ),
  keys: new Map([[1n << 70n, new Date(0)]]),
};
let project = '';
const path = (...names) => join(project, ...names);

function start(command, args, { env = {}, input = '' } = {}) {
  const PATH = `${path('node_modules', '.bin')}:${process.env.PATH}`;
  const base = {
    ...process.env,
    ...s3.env,
    PATH,
    TERM: 'xterm-256color',
    NO_COLOR: '',
    SHELL: '/bin/sh',
  };
  const child = spawn(command, args, { cwd: project, env: { ...base, ...env }, timeout: 100_000 });
  if (input !== null) child.stdin.end(input);
  const closed = new Promise((resolve) => child.on('close', (...end) => resolve(end)));
  const done = Promise.all([text(child.stdout), text(child.stderr), closed]).then(
    ([stdout, stderr, [status, signal]]) => ({ stdout, stderr, status, signal }),
  );
  return Object.assign(done, { child });
}
const hickle = (...args) => start('hickle', args);
const onTerminal = (line, options?) => start('script', ['-qec', line, '/dev/null'], options);
const QUIET_SUCCESS = { status: 0, stdout: '', stderr: '' };

beforeAll(async () => {
  project = installedProject();
  linkDevDependency(project, '@aws-sdk/client-s3');
  await dump(RUN, path('run.h5'));
});

describe.concurrent('manners', () => {
  test('--version, and --help with examples for each command', async () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    expect((await hickle('--version')).stdout).toBe(`${version}\n`);
    for (const name of [
      'tree',
      'show',
      'view',
      'diff',
      'verify',
      'repack',
      'export',
      'import',
      'repl',
    ]) {
      const help = await hickle(name, '--help');
      expect(help).toMatchObject({
        status: 0,
        stdout: expect.stringContaining(`Examples:\n  hickle ${name} `),
      });
    }
  });

  test.each([
    [['tre'], /unknown command 'tre' \(Did you mean tree\?\)/],
    [['tree', 'run.h5', '--depth', 'x'], /whole number/],
    [['tree', 'missing.h5'], /no such file/],
    [['missing.h5'], /no such file/],
    [['view', 'missing.h5', '--no-open'], /no such file/],
    [['view', 'run.h5', '--port', '70000'], /port from 0/],
    [['tree', 'package.json'], /not an HDF5 file/],
    [['show', 'run.h5', 'los'], /no "los".*"loss"/],
    [['diff', 'run.h5', 'missing.h5'], /missing\.h5/],
    [['export', 'run.h5', 'x.json', '--max-bytes', '1K'], /raise --max-bytes/],
    [['repack', 'run.h5', 'x.h5', '--level', '3'], /--level needs --compression/],
    [['tree', `${ESCAPE}\n`], /\\u001b/],
    [[`--${ESCAPE}`], /\\u001b/],
  ])('%j fails in one line', async (args, message) => {
    const { status, stdout, stderr } = await hickle(...args);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toMatch(/^hickle: error: .*\n$/);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(UNSAFE);
  });

  test('a closed pipe is quiet, and a full disk is not', async () => {
    await dump(new Float64Array(200_000), path('long.h5'));
    const piped = await start('bash', [
      '-o',
      'pipefail',
      '-c',
      'hickle show long.h5 --all | head -1',
    ]);
    expect(piped).toMatchObject({ status: 0, stderr: '' });
    const full = await start('bash', ['-c', 'hickle tree run.h5 > /dev/full']);
    expect(full).toMatchObject({ status: 2, stderr: expect.stringMatching(/Cannot write/) });
  });

  test('text from a file is escaped everywhere', async () => {
    const odd = (text) => ({
      [ESCAPE]: text,
      error: new Error(text),
      array: new NDArray([text], [1], { attrs: { [ESCAPE]: text } }),
      instance: new RecoveredGroup(ESCAPE, { text }),
    });
    await dump(odd(ESCAPE), path('odd.h5'));
    await dump(odd(`${ESCAPE}!`), path(`odd${ESCAPE}.h5`));
    for (const running of [
      hickle('tree', 'odd.h5'),
      hickle('tree', 'odd.h5', '--json'),
      hickle('show', 'odd.h5'),
      hickle('show', 'odd.h5', 'array'),
      hickle('show', 'odd.h5', 'none'),
      hickle('diff', 'odd.h5', `odd${ESCAPE}.h5`),
      hickle('verify', `odd${ESCAPE}.h5`),
      start('hickle', ['repl', `odd${ESCAPE}.h5`], { input: 'value\nthrow value.error\n' }),
    ]) {
      const { stdout, stderr } = await running;
      expect(stdout + stderr).toContain('\\u001b');
      expect(stdout + stderr).not.toMatch(UNSAFE);
    }
  });
});

describe.concurrent('commands', () => {
  test('tree lists the keys, down to a depth', async () => {
    expect((await hickle('tree', 'run.h5', '--depth', '1')).stdout).toBe(`/  Object (4)
├─ name  string  "run"
├─ loss  Float64Array [500]  3.9 KiB
├─ image  NDArray float32 [30, 40]  4.7 KiB
└─ keys  Map (1)
`);
    const { stdout } = await hickle('tree', 'run.h5', '--json');
    expect(JSON.parse(stdout).children[2]).toMatchObject({ key: 'image', shape: [30, 40] });
    expect(stdout).toContain(`"key":${1n << 70n},`);
  });

  test("another tool's file is decoded, unless --raw", async () => {
    const args = ['show', fixture('foreign', 'weather.nc'), 'temperature', '--json'];
    expect(JSON.parse((await hickle(...args)).stdout)).toMatchObject({
      // The type of its scale_factor.
      dtype: 'float64',
      stats: { nan: 1 },
    });
    expect(JSON.parse((await hickle(...args, '--raw')).stdout).dtype).toBe('int16');
  });

  test('diff and verify tell by their exit status', async () => {
    await dump({ ...RUN, name: 'other' }, path('other.h5'));
    expect(await hickle('diff', 'run.h5', 'other.h5')).toMatchObject({
      status: 1,
      stdout: "name: 'run' → 'other'\n",
    });
    expect((await hickle('verify', 'run.h5')).status).toBe(0);
    expect((await hickle('verify', fixture('python', 'stale.h5'))).status).toBe(1);
  });

  test('repack changes the filters, in place only with --force', async () => {
    expect(await hickle('repack', 'run.h5', 'packed.h5', '-c', 'lzf')).toMatchObject(QUIET_SUCCESS);
    const again = [
      'repack',
      'packed.h5',
      'packed.h5',
      '-c',
      'gzip',
      '--no-shuffle',
      '--fletcher32',
    ];
    expect((await hickle(...again)).stderr).toMatch(/already exists.*--force/);
    expect(await hickle(...again, '--force')).toMatchObject(QUIET_SUCCESS);
    expect((await hickle('tree', 'packed.h5', 'image')).stdout).toContain('(gzip+fletcher32,');
    expect(await load(path('packed.h5'))).toEqual(RUN);
  });

  test.each(['folder/', 'out.zip', 'out.tar'])(
    '%s imports back, and is not overwritten',
    async (name) => {
      const back = `${name.replace('/', '')}.h5`;
      expect(await hickle('export', 'run.h5', name)).toMatchObject(QUIET_SUCCESS);
      expect((await hickle('export', 'run.h5', name)).stderr).toMatch(/already exists.*--force/);
      expect(await hickle('import', name, back, '-c', 'gzip')).toMatchObject(QUIET_SUCCESS);
      expect(await load(path(back))).toEqual(RUN);
    },
  );

  test('export --at writes one part, and import --append adds an entry', async () => {
    writeFileSync(path('image.npy'), 'old');
    expect(await hickle('export', 'run.h5', 'image.npy', '--at', 'image', '-f')).toMatchObject(
      QUIET_SUCCESS,
    );
    await dump(1, path('log.h5'), { path: 'first' });
    expect((await hickle('import', 'image.npy', 'log.h5')).stderr).toMatch(
      /already exists.*--force/,
    );
    expect(
      await hickle('import', 'image.npy', 'log.h5', '--append', '--path', 'next'),
    ).toMatchObject(QUIET_SUCCESS);
    expect(await load(path('log.h5'))).toEqual({ first: 1, next: RUN.image });
  });

  test('JSON from Windows imports exactly', async () => {
    writeFileSync(
      path('in.json'),
      Buffer.from('\ufeff{\r\n"id": 9007199254740993\r\n}', 'utf16le'),
    );
    expect(await hickle('import', 'in.json', 'json.h5')).toMatchObject(QUIET_SUCCESS);
    expect(await load(path('json.h5'))).toEqual({ id: 9007199254740993n });
  });

  test('the REPL has the value, and saves and restores variables', async () => {
    const input =
      'const n = (await store.keys()).length\nlet name = value.name\n.dump "my vars.h5"\n.dump my vars.h5\n';
    const first = await start('hickle', ['repl', 'run.h5'], { input });
    expect(first.stderr).toMatch(/^hickle: error: .*already exists.*--force.*\n$/);
    expect(await load(path('my vars.h5'))).toEqual({ value: RUN, n: 4, name: 'run' });
    const second = await start('hickle', ['repl'], {
      input: '.restore my vars.h5\nname + n\n.exit\n1',
    });
    expect(second).toMatchObject({ status: 0, stdout: expect.stringMatching(/\n'run4'\n$/) });
  });
});

describe.concurrent('remote files', () => {
  test('s3:// and .gz are written and read', async () => {
    const url = s3.url('run.h5.gz');
    expect(await hickle('repack', 'run.h5', url)).toMatchObject(QUIET_SUCCESS);
    expect((await s3.get('run.h5.gz'))[0]).toBe(0x1f);
    expect(await hickle('diff', url, 'run.h5')).toMatchObject(QUIET_SUCCESS);
    expect((await hickle('repack', 'run.h5', url)).stderr).toMatch(/already exists.*--force/);
  });

  test('HTTP gets the headers, and the secret of a URL is not printed', async () => {
    const file = http.serve(readFileSync(path('run.h5')));
    const { stdout } = await hickle('verify', `${file.url}?token=secret`, '--header', 'X-Key: a:b');
    expect(stdout).toContain(`${file.url}: no damage found.`);
    expect(file.requests[0].headers['x-key']).toBe('a:b');
  });

  test('Ctrl-C leaves nothing behind', async () => {
    mkdirSync(path('interrupted'));
    let interrupt = () => {};
    const asked = new Promise((resolve) => {
      interrupt = resolve;
    });
    const file = http.serve(Buffer.alloc(1), { intercept: () => interrupt() ?? true });
    const running = hickle('repack', file.url, 'interrupted/out.h5');
    await asked;
    expect(readdirSync(path('interrupted'))).not.toEqual([]);
    running.child.kill('SIGINT');
    expect(await running).toMatchObject({ signal: 'SIGINT', stderr: '' });
    expect(readdirSync(path('interrupted'))).toEqual([]);
  });
});

describe.concurrent('on a terminal', () => {
  test('plots appear only there, and colour not with NO_COLOR', async () => {
    expect((await onTerminal('hickle show run.h5 loss')).stdout).toMatch(/█[▁-▇]+/);
    expect((await onTerminal('hickle show run.h5 image')).stdout).toContain(
      '\x1b[38;5;53;48;5;53m▀',
    );
    const { stdout } = await onTerminal('hickle show run.h5 image', { env: { NO_COLOR: '1' } });
    expect(stdout).toMatch(/·{40}.*█{40}/s);
    expect(stdout).not.toContain('\x1b');
    expect((await hickle('show', 'run.h5', 'image')).stdout).not.toMatch(/[·█▀]/);
  });

  test('no line is left for a terminal of 80 columns to break', async () => {
    const words = 'a few more words '.repeat(8);
    const array = new NDArray(new Float32Array(4000), [10, 20, 20], { attrs: { words } });
    await dump({ model: { the_weights_of_a_layer: array, words } }, path('wide.h5'), {
      compression: 'gzip',
    });
    const commands = 'tree show view diff verify repack export import repl'.split(' ');
    const lines = [
      '',
      ...commands.map((name) => `help ${name}`),
      'wide.h5 --attrs',
      'show wide.h5 model',
      'show wide.h5 model/the_weights_of_a_layer',
      'diff wide.h5 run.h5',
      'verify run.h5',
      'package.json',
      'repack run.h5 x.h5 -c best',
      `export ${fixture('foreign/weather.nc')} wide.json`,
    ].map((line) => `hickle ${line}`);
    const { stdout } = await onTerminal(`stty cols 80; ${lines.join('; ')}`);
    expect(stdout).toMatch(/Examples:.*@words.*error:.*warning:/s);
    const shown = stripVTControlCharacters(stdout).split(/[\r\n]/);
    expect(shown.filter((line) => line.length > 80)).toEqual([]);
    const json = await onTerminal('stty cols 80; hickle wide.h5 --attrs --json');
    expect(json.stdout).toContain(words);
  });

  test('view prints its address, starts the browser, and ends at Ctrl-C', async () => {
    const script = '#!/bin/sh\necho "$1" > opened.txt';
    writeFileSync(path('browser.sh'), script, { mode: 0o755 });
    const running = start('hickle', ['view', 'run.h5'], { env: { BROWSER: './browser.sh' } });
    const opened = () => readFileSync(path('opened.txt'), 'utf8');
    await expect.poll(opened).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(await (await fetch(opened())).text()).toContain('<title>hickle view');
    running.child.kill('SIGINT');
    expect(await running).toMatchObject({ stdout: opened(), stderr: '', signal: 'SIGINT' });
  });

  test('slow work has a progress bar only there', async () => {
    await dump(new Uint8Array(2 ** 23), path('slow.h5'));
    const intercept = (request, response, count) =>
      count > 1 && setTimeout(() => answer(file, request, response), 600);
    const file = http.serve(readFileSync(path('slow.h5')), { intercept });
    expect((await onTerminal(`hickle show ${file.url} > slow.txt`)).stdout).toMatch(
      /Reading █+.*100%/,
    );
    expect(readFileSync(path('slow.txt'), 'utf8')).not.toMatch(UNSAFE);
    expect((await hickle('show', file.url)).stderr).toBe('');
  });

  test('the REPL prompts, and outlives an error that nobody catches', async () => {
    const running = onTerminal('hickle repl run.h5', { input: null });
    const { stdin, stdout } = running.child;
    const steps = [
      ['hickle> ', 'void Promise.reject(new Error(value.name + 1))'],
      ['run1', 'value.name + 2'],
      ["'run2'", '.dump typed.h5'],
      ['Saved value.', '.exit'],
    ];
    let screen = '';
    stdout.on('data', (chunk) => {
      screen += chunk;
      if (steps.length > 0 && screen.includes(steps[0][0])) stdin.write(`${steps.shift()[1]}\r`);
    });
    expect((await running).status).toBe(0);
    expect(await load(path('typed.h5'))).toEqual({ value: RUN });
  });
});
