import { HickleError, messageOf } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import type { OpenOptions } from '../engine.ts';
import { LAST_BUILT_IN, missingFilter, PLUGIN_FILES, pluginKey } from './filters.ts';
import type { WasmHost } from './host.ts';
import { linkPlugin } from './runtime/dylink.ts';
import type { Library } from './runtime/library.ts';
import { meter } from './runtime/meter.ts';

const bundled = new Map<string, WebAssembly.Module>();

async function compile(bytes: Uint8Array): Promise<WebAssembly.Module> {
  if (!WebAssembly.validate(bytes as Uint8Array<ArrayBuffer>))
    throw new Error('it is not WebAssembly');
  // The bzip2 plugin, for one, waits forever for the rest of a chunk that is cut short.
  return WebAssembly.compile(meter(bytes, { meters: () => true }));
}

async function findModule(
  id: number,
  host: WasmHost,
  { plugins = {} }: OpenOptions,
): Promise<WebAssembly.Module | undefined> {
  // Only the id counts. A name in the file never chooses what is loaded.
  const key = [pluginKey(id), String(id)].find((name) => Object.hasOwn(plugins, name));
  if (key !== undefined) {
    const given = plugins[key];
    return compile(given instanceof Uint8Array ? given : await host.readPlugin(given));
  }
  const file = PLUGIN_FILES.get(id);
  const location = file && host.bundledPlugin?.(file);
  if (!location) return undefined;
  const module = bundled.get(location.href) ?? (await compile(await host.readPlugin(location)));
  bundled.set(location.href, module);
  return module;
}

export function hasFilter(library: Library, id: number): boolean {
  return (id > 0 && id <= LAST_BUILT_IN) || library.plugins.has(id);
}

/** Links those plugins for `ids` that can be had. Doing so closes the library's files. */
export async function loadPlugins(
  library: Library,
  ids: Iterable<number>,
  host: WasmHost,
  options: OpenOptions,
): Promise<void> {
  for (const id of ids) {
    if (hasFilter(library, id)) continue;
    try {
      const module = await findModule(id, host, options);
      if (!module || library.plugins.has(id)) continue;
      library.reset();
      library.step(undefined, () => {
        const filter = linkPlugin(library, module);
        const actual = library.heap.u32(filter + 4);
        if (actual !== id) throw new Error(`it is the plugin for filter ${actual}`);
        library.ok(library.c.H5Z_register(filter));
      });
      library.keep();
      library.plugins.add(id);
    } catch (error) {
      const reason = printable(messageOf((error as Error).cause ?? error));
      const message = `The plugin for the ${pluginKey(id)} filter did not load: ${reason}.`;
      throw new HickleError('MISSING_FILTER', `${message} Check \`plugins\`.`, { cause: error });
    }
  }
}

/** For writing, where libhdf5 would skip an optional filter that it lacks and say nothing. */
export async function requirePlugins(
  library: Library,
  ids: Iterable<number>,
  host: WasmHost,
  options: OpenOptions,
): Promise<void> {
  await loadPlugins(library, ids, host, options);
  for (const id of ids) if (!hasFilter(library, id)) throw missingFilter(id);
}
