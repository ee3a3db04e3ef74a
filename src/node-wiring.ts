import { conventionalItem, followsNone } from '../loaders/conventions/index.ts';
import { setBareArrayProbe } from './common/bare-array.ts';
import { setHeapGauge } from './common/heap.ts';
import type { Runtime } from './core/config/runtime.ts';
import { createDirectEngine } from './hdf5/direct/engine.ts';
import { nodeCodecs } from './hdf5/filters/node-codecs.ts';
import type { createWasmEngine } from './hdf5/wasm/engine.ts';
import { showsNoFields } from './node/bare-array.ts';
import { heapRoom } from './node/heap-room.ts';
import { type NodeInput, openSource } from './storage/node/resolve.ts';
import { once } from './storage/waiting.ts';
import { installInspectors } from './values/node/inspect.ts';
import { commonParts } from './wiring.ts';

type DirectEngine = ReturnType<typeof createDirectEngine>;
type WasmEngine = ReturnType<typeof createWasmEngine>;

export interface NodeRuntime extends Runtime<NodeInput> {
  directEngine(): Promise<DirectEngine>;
  wasmEngine(): Promise<WasmEngine>;
}

setHeapGauge(heapRoom);
setBareArrayProbe(showsNoFields);
installInspectors();

export const nodeRuntime: NodeRuntime = {
  ...commonParts({ conventionalItem, followsNone }),
  openSource,
  directEngine: once(async () => createDirectEngine(nodeCodecs)),
  wasmEngine: once(async () => {
    const { createWasmEngine } = await import('./hdf5/wasm/engine.ts');
    const { nodeHost } = await import('./hdf5/wasm/node-host.ts');
    return createWasmEngine(nodeHost);
  }),
};
