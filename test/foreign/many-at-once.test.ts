import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { dumps, load } from '../../src/index.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const atOnce = (length, call) => Promise.all(Array.from({ length }, call));
afterEach(() => vi.restoreAllMocks());

test('many loads at once keep few files open, and do not start h5wasm', async () => {
  const { openSource } = nodeRuntime;
  let [open, most] = [0, 0];
  vi.spyOn(nodeRuntime, 'openSource').mockImplementation(async (...given) => {
    most = Math.max(most, ++open);
    const source = await openSource(...given);
    const close = source.close.bind(source);
    return Object.assign(source, { close: () => close().then(() => open--) });
  });
  const wasm = vi.spyOn(nodeRuntime, 'wasmEngine');
  const file = fixture('foreign', 'weather.nc');
  const all = await atOnce(150, () => load(file, { path: 'lat' }));
  expect(all[149]).toEqual(all[0]);
  expect([most, open, wasm.mock.calls.length]).toEqual([64, 0, 0]);
});

test('a load that waits for its turn can be aborted, and a schema may load too', async () => {
  const file = join(folder, 'one.h5');
  writeFileSync(file, await dumps(1));
  const schema = z.number().refine(async () => (await load(file)) === 1);
  const others = atOnce(70, () => load(file, { schema }));
  const waiting = load(file, { signal: AbortSignal.abort() });
  await expect(waiting).rejects.toMatchObject({ code: 'ABORTED' });
  expect(await others).toEqual(Array(70).fill(1));
});
