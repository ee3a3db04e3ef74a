import { createInterface } from 'node:readline';
import { type REPLServer, start } from 'node:repl';
import { PassThrough } from 'node:stream';
import { printable } from '../../common/text.ts';
import type { ReadOptions } from '../../core/config/options.ts';
import { formatOutline } from '../../core/items/tree-text.ts';
import { discoverLoaders, dumpVariables, loadVariables, open, type Store } from '../../index.ts';
import type { SkippedVariable } from '../../node/variables.ts';
import { explain, labelOf } from '../explain.ts';
import type { ReadFlags } from '../flags.ts';
import { progressBar } from '../progress.ts';
import { jobOptions, misuse, readOptions } from '../settings.ts';
import { complain, hasColor, print } from '../terminal.ts';
import { formatValue } from '../text.ts';

interface ReplFlags extends ReadFlags {
  lazy?: boolean;
  loaders?: boolean;
}

const HINT =
  '`hickle` is the library. .dump FILE saves all variables, .restore FILE brings them back.';
const FORCE = /(?:^|\s)(?:--force|-f)(?=\s|$)/;

/** Ours are not enumerable, so that they stay out of the saved variables. */
function provide(name: string, value: unknown, enumerable = false): void {
  Object.defineProperty(globalThis, name, {
    value,
    enumerable,
    writable: true,
    configurable: true,
  });
}

async function openForRepl(file: string, options: ReadOptions, isLazy = false): Promise<Store> {
  const store = await open(file, options);
  try {
    const summary = formatOutline({ info: await store.info() }, []).slice('/  '.length);
    provide('store', store);
    if (!isLazy)
      provide('value', await store.get('', { onProgress: progressBar('Loading') }), true);
    const names = isLazy
      ? '`store` is the open file.'
      : '`value` is its value, `store` the open file.';
    print(`${printable(labelOf(file))}: ${summary}. ${names}`);
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}

function fileIn(text: string, command: string): string {
  const file = text.trim().replace(/^(['"])(.*)\1$/s, '$2');
  if (file === '') throw misuse(`Name a file: .${command} FILE`);
  return file;
}

function report(verb: string, names: readonly string[], skipped: readonly SkippedVariable[]): void {
  print(printable(`${verb} ${names.join(', ') || 'nothing'}.`));
  for (const { name, reason } of skipped) complain(`${name} was left out. ${reason}`, 'warning');
}

/** Returns a function that waits for the commands that are still running. */
function addCommands(server: REPLServer, flags: ReplFlags): () => Promise<void> {
  let running = Promise.resolve();
  const define = (name: string, help: string, work: (text: string) => Promise<void>): void =>
    server.defineCommand(name, {
      help,
      action(text) {
        server.clearBufferedCommand();
        running = running
          .then(() => work(text))
          .catch((error: unknown) => {
            complain(explain(error));
            if (!process.stdin.isTTY) process.exitCode = 2;
          })
          .then(() => server.displayPrompt());
      },
    });
  define('dump', 'Save all variables to an HDF5 file; --force replaces it', async (text) => {
    const options = { ...jobOptions(flags), mode: FORCE.test(text) ? 'w' : 'x' } as const;
    const file = fileIn(text.replace(FORCE, ''), 'dump');
    const { saved, skipped } = await dumpVariables(globalThis, file, options);
    report('Saved', saved, skipped);
  });
  define('restore', 'Bring back the variables in such a file', async (text) => {
    const options = readOptions({ ...flags, path: undefined });
    const { restored, skipped } = await loadVariables(globalThis, fileIn(text, 'restore'), options);
    report('Restored', restored, skipped);
  });
  return () => running;
}

/** Node's REPL would run piped lines all at once. Each waits here until the last has finished. */
async function feedLines(server: REPLServer, input: PassThrough): Promise<void> {
  let isClosed = false;
  let onReady = (): void => {};
  server.displayPrompt = (): void => onReady();
  server.on('exit', () => {
    isClosed = true;
    onReady();
  });
  for await (const line of createInterface({
    input: process.stdin,
    crlfDelay: Number.POSITIVE_INFINITY,
  })) {
    await new Promise<void>((resolve) => {
      onReady = resolve;
      input.write(`${line}\n`);
    });
    if (isClosed) return void process.stdin.destroy();
  }
  input.end();
}

export async function repl(file: string | undefined, flags: ReplFlags): Promise<void> {
  if (flags.loaders) await discoverLoaders();
  const store =
    file === undefined ? undefined : await openForRepl(file, readOptions(flags), flags.lazy);
  provide('hickle', await import('../../index.ts'));
  const piped = process.stdin.isTTY ? undefined : new PassThrough();
  if (!piped) print(HINT);
  const server = start({
    prompt: piped ? '' : 'hickle> ',
    input: piped ?? process.stdin,
    output: process.stdout,
    terminal: !piped && process.stdout.isTTY,
    useGlobal: true,
    useColors: hasColor(),
    ignoreUndefined: piped !== undefined,
    breakEvalOnSigint: !piped,
    // A preview would print a value without passing through our writer, and so unescaped.
    preview: false,
    writer: (value) => formatValue(value),
  });
  const finishCommands = addCommands(server, flags);
  const exited = new Promise((resolve) => server.once('exit', resolve));
  if (piped) await feedLines(server, piped);
  await exited;
  await finishCommands();
  await store?.close();
  // A timer that the user started must not keep the process alive.
  process.stdout.write('', () => process.exit());
}
