import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createContext, runInContext } from 'node:vm';
import { expect, test } from 'vitest';
import { dumps, dumpVariables, load, loadVariables } from '../../src/index.ts';
import { ROOT, run, scratchFolder } from '../support/tools.ts';
import { failure } from './support.ts';

const scratch = scratchFolder();
const file = join(scratch, 'variables.h5');
const names = (skipped) => skipped.map(({ name }) => name).sort();

function contextAfter(source, sandbox = {}) {
  const context = createContext(sandbox);
  runInContext(source, context);
  return context;
}

test('saves and restores every kind of variable in a vm context, with sharing', async () => {
  contextAfter('let elsewhere = 1');
  const source = `var a = [1, 'x']; let b = { a, onStep() {} }; const c = new Map([[1, b]]);
    d = 4n; var unset; function f() {} class K {} const pending = Promise.resolve();`;
  const context = contextAfter(source, { console, process, setTimeout, given: 5 });
  const { saved, skipped } = await dumpVariables(context, file);
  expect(saved.sort()).toEqual(['a', 'b', 'c', 'd', 'given', 'unset']);
  expect(names(skipped)).toEqual(['K', 'b.onStep', 'f', 'pending']);
  expect(skipped).toContainEqual({ name: 'f', reason: 'A function cannot be saved.' });
  expect(Reflect.ownKeys(context).filter((key) => String(key).includes('hickle'))).toEqual([]);

  const fresh = contextAfter('let a = 0; var d, unset = 1');
  const result = await loadVariables(fresh, file);
  expect([result.restored.sort(), result.skipped]).toEqual([saved, []]);
  const check = '[a[1], b.a === a, c.get(1) === b, d, given, unset].join()';
  expect(runInContext(check, fresh)).toBe('x,true,true,4,5,');
});

test('lists a getter without running it, and a declaration that failed', async () => {
  const context = contextAfter(`Object.defineProperty(this, 'live', {
    get() { throw new Error('ran'); }, enumerable: true }); this['a b'] = 1; performance = 0.9`);
  expect(() => runInContext('let broken = missing()', context)).toThrow();
  const { saved, skipped } = await dumpVariables(context, file);
  expect([saved, names(skipped)]).toEqual([[], ['a b', 'broken', 'live', 'performance']]);
});

test('a file runs no code, and replaces no const or global', async () => {
  const refused = ['fixed', 'x; ran = 1', 'this', 'Array', 'undefined', 'globalThis', '__proto__'];
  refused.push('process', 'setTimeout', 'toString', 'eval', '__zod_globalConfig');
  const bytes = await dumps(
    Object.fromEntries([...refused, 'fine'].map((name) => [name, 'ran = 1'])),
  );
  const context = contextAfter('const fixed = 1', { process, setTimeout });
  const { restored, skipped } = await loadVariables(context, bytes);
  expect([restored, names(skipped)]).toEqual([['fine'], refused.sort()]);
  expect(skipped[0]).toEqual({ name: 'fixed', reason: 'It is a const here.' });
  const check = '[fixed, typeof ran, typeof Array, typeof process, fine].join()';
  expect(runInContext(check, context)).toBe('1,undefined,function,object,ran = 1');
});

test('works where code generation is turned off, and beside another call', async () => {
  const contexts = ['a', 'b'].map((name) => {
    const context = createContext({}, { codeGeneration: { strings: false } });
    runInContext(`let ${name} = 1`, context);
    return context;
  });
  const results = await Promise.all(contexts.map((each, i) => dumpVariables(each, `${file}${i}`)));
  expect(results).toEqual(['a', 'b'].map((name) => ({ saved: [name], skipped: [] })));
});

test('refuses what is not a context, an option or a file of variables', async () => {
  const list = await dumps([1]);
  for (const action of [
    () => dumpVariables({}, file),
    () => dumpVariables(createContext(), file, { skipUnsupported: false }),
    () => loadVariables(createContext(), list),
  ]) {
    expect((await failure(action)).code).toBe('INVALID_ARGUMENT');
  }
});

/** Types lines into a real REPL, each after the last has finished, and gives the final value. */
function inRepl(useGlobal, lines) {
  const program = `
    import { start } from 'node:repl';
    import { PassThrough } from 'node:stream';
    import * as hickle from ${JSON.stringify(pathToFileURL(join(ROOT, 'src/index.ts')))};
    const server = start({ input: new PassThrough(), output: new PassThrough(), useGlobal: ${useGlobal} });
    Object.defineProperty(server.context, 'hickle', { value: hickle });
    let last;
    for (const line of ${JSON.stringify(lines)}) {
      last = await new Promise((done) => server.eval(line + '\\n', server.context, 'repl', (_, v) => done(v)));
    }
    console.log(JSON.stringify(last));`;
  const script = join(scratch, 'repl.mjs');
  writeFileSync(script, program);
  const args = ['--import', 'tsx', script];
  return JSON.parse(run(process.execPath, args, { cwd: ROOT }));
}

test.each([true, false])('a REPL with useGlobal %s keeps its variables', async (useGlobal) => {
  const target = JSON.stringify(file);
  const dumped = inRepl(useGlobal, [
    'const rate = 0.1; let steps = [1, 2]; var path = "out"; same = steps',
    'const files = require("node:fs"), schemas = require("zod/mini"), twice = (x) => 2 * x',
    'const awaited = await Promise.resolve(3)',
    `await hickle.dumpVariables(globalThis, ${target})`,
  ]);
  expect(names(dumped.skipped)).toEqual(['files', 'schemas', 'twice']);
  expect(await load(file)).toEqual({
    rate: 0.1,
    steps: [1, 2],
    path: 'out',
    same: [1, 2],
    awaited: 3,
  });
  const values = inRepl(useGlobal, [
    'let rate = 5',
    `await hickle.loadVariables(globalThis, ${target})`,
    '[rate, same === steps, path, awaited]',
  ]);
  expect(values).toEqual([0.1, true, 'out', 3]);
});

test('the variables are taken at the call', async () => {
  const context = contextAfter('let step = 1; const row = new Float32Array(1)');
  const saving = dumpVariables(context, file);
  runInContext('step = row[0] = 2', context);
  await saving;
  const { step, row } = await load(file);
  expect([step, row[0]]).toEqual([1, 0]);
});
