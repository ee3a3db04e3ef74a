import { afterEach, expect, test, vi } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { openReader } from '../../src/core/file/open-file.ts';
import { load, open, RecoveredDataset } from '../../src/index.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { bytesSource } from '../../src/storage/bytes.ts';
import { bytesIn, idAt } from '../direct/support.ts';
import { child } from '../reliability/forged.ts';

const bytes = bytesIn('mixed');
const quiet = { onWarning() {} };
afterEach(() => vi.restoreAllMocks());

/** The ids of the objects whose data h5wasm reads from now on. */
async function watchWasm() {
  const engine = await nodeRuntime.wasmEngine();
  const { open } = engine;
  const ids = [];
  vi.spyOn(engine, 'open').mockImplementation(async (...given) => {
    const reader = await open(...given);
    return { ...reader, readTree: (id, ...rest) => ids.push(id) && reader.readTree(id, ...rest) };
  });
  return ids;
}

test('h5wasm reads only the objects that need it, into one graph', async () => {
  const ids = await watchWasm();
  const reader = await openReader(nodeRuntime, bytesSource(bytes), {}, new Job());
  const root = await reader.readTree(reader.rootId, { followReferences: true }, new Job());
  expect(ids).toEqual([await idAt(reader, 'odd')]);
  expect(child(root, 'odd').attrs[0].data[0].node).toBe(child(root, 'plain'));
  for (const name of ['plain', 'odd']) expect(child(root, 'group', name)).toBe(child(root, name));
  expect(child(root, 'group', 'up')).toBe(root);
  await reader.close();
});

test('such a file loads whole', async () => {
  const { odd, group, external } = await load(bytes, quiet);
  expect([odd.toArray(), odd.attrs.to.path]).toEqual([[0n, 1n, 2n], '/plain']);
  expect(group.inner.toArray()).toEqual([0, 1]);
  expect(external).toBeInstanceOf(RecoveredDataset);
});

test('h5wasm starts only when such an object is read', async () => {
  const started = vi.spyOn(nodeRuntime, 'wasmEngine');
  const store = await open(bytes, { raw: true });
  expect(await store.keys()).toEqual(['external', 'group', 'odd', 'plain']);
  expect((await store.get('plain')).toArray()).toEqual([0, 1, 2]);
  await expect(store.get('external')).rejects.toMatchObject({ code: 'EXTERNAL_DENIED' });
  expect(started).not.toHaveBeenCalled();
  expect(await store.attrs('group')).toEqual({ odd: 5 });
  expect(started).toHaveBeenCalledOnce();
  await store.close();
});

test("the engine 'direct' refuses it, and says what for", async () => {
  await expect(load(bytes, { engine: 'direct' })).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('bits unused'),
  });
});
