import { resolve } from 'node:path';
import { build, type ChunkingContext } from 'rolldown';

const LIBRARY = resolve('src/index.ts');

/** The modules that importing the library runs. */
function startUpModules(context: ChunkingContext): Set<string> {
  const modules = new Set([LIBRARY]);
  for (const id of modules) {
    for (const imported of context.getModuleInfo(id)?.importedIds ?? []) modules.add(imported);
  }
  return modules;
}

/**
 * Bundles the library and the command. Node takes about a millisecond for each file, so all that
 * start-up needs is one chunk; left alone, a bundler cuts it into dozens that lazy chunks share.
 */
export async function buildForNode(external: readonly string[]): Promise<void> {
  let startUp: Set<string> | undefined;
  const name = (id: string, context: ChunkingContext): string | null => {
    startUp ??= startUpModules(context);
    return startUp.has(id) ? 'library' : null;
  };
  await build({
    input: { index: LIBRARY, cli: 'src/cli/main.ts' },
    platform: 'node',
    external: [...external],
    output: {
      dir: 'dist',
      comments: false,
      codeSplitting: { groups: [{ name, debugName: 'library' }] },
    },
  });
}
