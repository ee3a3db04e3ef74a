import { HickleError, messageOf } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import type { OpenOptions } from '../engine.ts';
import type { Codecs } from '../filters/codecs.ts';
import { givenPlugin, pluginKey } from '../filters/names.ts';
import { LAST_BUILT_IN, missingFilter, PLUGIN_FILES } from '../filters/plugin-names.ts';
import { linkPlugin } from './dylink.ts';
import type { Library } from './library.ts';
import { meterPlugin } from './meter.ts';

async function findModule(
  id: number,
  codecs: Codecs,
  { plugins }: OpenOptions,
): Promise<WebAssembly.Module | undefined> {
  const given = givenPlugin(id, plugins);
  if (given === undefined) return PLUGIN_FILES.has(id) ? codecs.compile(`plugin-${id}`) : undefined;
  const bytes = ArrayBuffer.isView(given) ? given : await codecs.readPlugin(given);
  if (!WebAssembly.validate(bytes as Uint8Array<ArrayBuffer>)) {
    throw new Error('it is not WebAssembly');
  }
  return WebAssembly.compile(meterPlugin(bytes));
}

export function hasFilter(library: Library, id: number): boolean {
  return (id > 0 && id <= LAST_BUILT_IN) || library.plugins.has(id);
}

/** Links those plugins for `ids` that can be had. Doing so closes the library's files. */
export async function loadPlugins(
  library: Library,
  ids: Iterable<number>,
  codecs: Codecs,
  options: OpenOptions,
): Promise<void> {
  for (const id of ids) {
    if (hasFilter(library, id)) continue;
    try {
      const module = await findModule(id, codecs, options);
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
  codecs: Codecs,
  options: OpenOptions,
): Promise<void> {
  await loadPlugins(library, ids, codecs, options);
  for (const id of ids) if (!hasFilter(library, id)) throw missingFilter(id);
}
