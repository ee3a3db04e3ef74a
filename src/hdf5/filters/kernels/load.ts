import { translations } from '../../../../generated/index.js';
import type { Codecs } from '../codecs.ts';
import { startError } from '../start-error.ts';
import { type Exports, type Linker, type Memory, type ModuleName, Workspace } from './workspace.ts';

/** Small, since all of it counts towards the next garbage collection. */
const WORKSPACE_BYTES = 12 * 2 ** 20;
/** For a larger chunk, copying into new memory and back costs more than a kernel saves. */
const LARGEST_CHUNK = 16 * 2 ** 20;
const PAGE = 2 ** 16;

type Instantiate = (memory: Memory) => Exports;

/** This thread's workspace, and the modules that it can run. */
export interface Kernels {
  readonly workspace: Workspace;
  /** False where the modules run as JavaScript. */
  readonly isNative: boolean;
  /** Whether the kernels beat a filter's own JavaScript on this many bytes. */
  suits(length: number): boolean;
  has(name: ModuleName): boolean;
  load(name: ModuleName): Promise<void>;
}

async function start(
  memory: Linker['memory'],
  fetchModule: (name: ModuleName) => Promise<Instantiate>,
  isNative: boolean,
): Promise<Kernels> {
  const modules = new Map<ModuleName, Instantiate>();
  const load = async (name: ModuleName): Promise<void> => {
    if (!modules.has(name)) modules.set(name, await fetchModule(name));
  };
  await load('kernels');
  const instantiate: Linker['instantiate'] = (name, to) => (modules.get(name) as Instantiate)(to);
  const workspace = new Workspace({ memory, instantiate }, WORKSPACE_BYTES);
  const suits = (length: number): boolean => isNative && length <= LARGEST_CHUNK;
  return { workspace, isNative, suits, has: (name) => modules.has(name), load };
}

function startNative(codecs: Codecs): Promise<Kernels> {
  const memory = (bytes: number): Memory => {
    const pages = Math.ceil(bytes / PAGE);
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  };
  const fetchModule = async (name: ModuleName): Promise<Instantiate> => {
    const module = await codecs.compile(name);
    return (shared) => {
      const imports = { env: { memory: shared as WebAssembly.Memory } };
      const exports = new WebAssembly.Instance(module, imports).exports as Exports;
      exports.__wasm_apply_data_relocs?.();
      return exports;
    };
  };
  return start(memory, fetchModule, true);
}

/** For where WebAssembly is absent, forbidden or without address space, as `cause` says. */
export function startTranslated(cause?: unknown): Promise<Kernels> {
  const memory = (bytes: number): Memory => ({
    buffer: new ArrayBuffer(Math.ceil(bytes / PAGE) * PAGE),
  });
  const fetchModule = async (name: ModuleName): Promise<Instantiate> => {
    const translation = await translations[name]?.();
    if (!translation) throw startError(`the ${name.replace('-', ' ')}`, cause);
    return (shared) => translation.default({ env: { memory: shared } });
  };
  return start(memory, fetchModule, false);
}

let started: Promise<Kernels> | undefined;

export function loadKernels(codecs: Codecs): Promise<Kernels> {
  if (!started) {
    started = startNative(codecs).catch(startTranslated);
    // A download may work the next time.
    started.catch(() => {
      started = undefined;
    });
  }
  return started;
}
