import type { Runtime } from './core/runtime.ts';
import { createDirectEngine } from './hdf5/direct/engine.ts';
import { browserCodecs } from './hdf5/filters/browser-codecs.ts';
import { type BrowserInput, openSource } from './storage/browser-resolve.ts';
import { commonParts, lazily } from './wiring.ts';

export const browserRuntime: Runtime<BrowserInput> = {
  ...commonParts,
  openSource,
  directEngine: lazily(async () => createDirectEngine(browserCodecs)),
  wasmEngine: lazily(async () => {
    const { createWasmEngine } = await import('./hdf5/wasm/engine.ts');
    const { browserHost } = await import('./hdf5/wasm/browser-host.ts');
    return createWasmEngine(browserHost);
  }),
};
