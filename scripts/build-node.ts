import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  build,
  type ChunkingContext,
  type CodeSplittingGroup,
  type InputOptions,
  type OutputChunk,
  type OutputOptions,
  type Plugin,
} from 'rolldown';
import { sharedBinaries } from './shared-binaries.ts';

const LIBRARY = resolve('src/index.ts');

/** A page fetches only the filters that it uses. Node is quicker with all of them in one file. */
const FILTERS = {
  name: 'filters',
  test: /hdf5[\\/]filters[\\/](?!threads)|generated[\\/](index|codec-kernels-0)/,
};

/** What every file of PyTables needs, and most other conventions. */
const CONVENTIONS = {
  name: 'conventions',
  test: /conventions[\\/](pytables|elements|support)\.ts/,
};

/** The modules that importing a library runs. */
function startUpModules(entry: string, context: ChunkingContext): Set<string> {
  const modules = new Set([entry]);
  for (const id of modules) {
    for (const imported of context.getModuleInfo(id)?.importedIds ?? []) modules.add(imported);
  }
  return modules;
}

/**
 * Each file takes Node about a millisecond, and a page a request, so all that start-up needs is one
 * chunk; left alone, a bundler cuts it into dozens that lazy chunks share.
 */
export function outputFor(entry: string, groups: CodeSplittingGroup[] = []): OutputOptions {
  let startUp: Set<string> | undefined;
  const name = (id: string, context: ChunkingContext): string | null => {
    startUp ??= startUpModules(entry, context);
    return startUp.has(id) ? 'library' : null;
  };
  return {
    // Annotations tell users' bundlers what they can drop, and which import to leave alone.
    comments: { legal: false, jsdoc: false, annotation: true },
    // One other character would make the engine decode all of a file, and keep it at twice the size.
    charset: 'ascii',
    // Short local names are parsed sooner. The lines, and the names in stack traces, stay.
    minify: {
      compress: false,
      mangle: { toplevel: false, keepNames: true },
      codegen: { removeWhitespace: false },
    },
    codeSplitting: { groups: [{ name, debugName: 'library' }, ...groups] },
  };
}

/** Jest cannot run `import()`. It stays only for packages that may have no CommonJS form. */
const requireForImport: Plugin = {
  name: 'require-for-import',
  renderChunk: (code) =>
    code.replace(
      /\bimport\(("(?:node:|@aws-sdk\/)[^"]+")\)/g,
      'Promise.resolve().then(() => require($1))',
    ),
};

/**
 * A Node that can `require` an ES module gets only that build. An older one gets only the CommonJS
 * build, also through `import` and for the command, so that each class exists once.
 */
function writeEntries(names: readonly string[]): void {
  const wrapper = `import library from './index.cjs';

export const { ${names.join(', ')} } = library;
`;
  const command = `#!/usr/bin/env node
const { features, versions } = process;
import(features.require_module || versions.deno || versions.bun ? './main.js' : './main.cjs');
`;
  writeFileSync('dist/from-commonjs.js', wrapper);
  writeFileSync('dist/cli.js', command, { mode: 0o755 });
}

function checkLibraryLacksCommand(chunks: ReadonlyMap<string, OutputChunk>): void {
  const reached = new Set(['index.js']);
  for (const name of reached) {
    const { imports = [], dynamicImports = [], moduleIds = [] } = chunks.get(name) ?? {};
    for (const imported of [...imports, ...dynamicImports]) reached.add(imported);
    const stray = moduleIds.find((id) => id.startsWith(resolve('src/cli')));
    if (stray) throw new Error(`The library loads ${stray}, through the chunk ${name}.`);
  }
}

/** Bundles the library and the command, as ES modules and as CommonJS. */
export async function buildForNode(external: (name: string) => boolean): Promise<void> {
  const common: InputOptions = {
    input: { index: LIBRARY, main: 'src/cli/main.ts' },
    platform: 'node',
    external,
    // Or a shared module may go into the command's file, and importing it would run the command.
    preserveEntrySignatures: 'strict',
    // The lazy imports inside `FILTERS` are there for the browser's sake.
    checks: { ineffectiveDynamicImport: false },
  };
  const { output } = await build({
    ...common,
    plugins: [sharedBinaries('./browser', FILTERS.test)],
    output: { ...outputFor(LIBRARY, [FILTERS, CONVENTIONS]), dir: 'dist' },
  });
  await build({
    ...common,
    plugins: [requireForImport],
    output: {
      ...outputFor(LIBRARY, [FILTERS, CONVENTIONS]),
      dir: 'dist',
      format: 'cjs',
      entryFileNames: '[name].cjs',
      chunkFileNames: '[name]-[hash].cjs',
    },
  });
  const chunks = new Map(
    output.flatMap((file) => (file.type === 'chunk' ? [[file.fileName, file]] : [])),
  );
  checkLibraryLacksCommand(chunks);
  writeEntries(chunks.get('index.js')?.exports ?? []);
}
