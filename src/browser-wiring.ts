import type { Runtime } from './core/config/runtime.ts';
import { openReader } from './hdf5/direct/read/reader.ts';
import { writeFile } from './hdf5/direct/write/writer.ts';
import type { Engine } from './hdf5/engine.ts';
import { browserCodecs } from './hdf5/filters/browser-codecs.ts';
import { type BrowserInput, openSource } from './storage/browser-resolve.ts';
import { once } from './storage/waiting.ts';
import { commonParts } from './wiring.ts';

// A browser never changes a file in place, so the code for commits stays out of its bundle.
const directEngine: Engine = {
  open: (source, options, job) => openReader(source, browserCodecs, job, options),
  write: (root, sink, options, job) => writeFile(root, sink, options, browserCodecs, job),
};

export const browserRuntime: Runtime<BrowserInput> = {
  ...commonParts(() => import('../loaders/conventions/index.ts')),
  openSource,
  directEngine: async () => directEngine,
  wasmEngine: once(async () => {
    const [{ createWasmEngine }, { browserHost }] = await Promise.all([
      import('./hdf5/wasm/engine.ts'),
      import('./hdf5/wasm/browser-host.ts'),
    ]);
    return createWasmEngine(browserHost);
  }),
};
