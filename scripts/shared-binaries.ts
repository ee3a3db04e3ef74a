import { cpSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Plugin } from 'rolldown';

const INDEX = resolve('generated/index.js');

/**
 * Keeps one copy of the WebAssembly for both ES module builds, in dist/browser. `folder` is the way
 * there from the build's own files. The build keeps its own copy of those that match `except`.
 */
export function sharedBinaries(folder: string, except?: RegExp): Plugin {
  return {
    name: 'shared-binaries',
    resolveId(source, importer): { id: string; external: true } | undefined {
      if (importer === undefined || resolve(importer) !== INDEX) return undefined;
      const name = basename(source);
      if (except?.test(`generated/${name}`)) return undefined;
      cpSync(`generated/${name}`, `dist/browser/${name}`);
      return { id: `${folder}/${name}`, external: true };
    },
  };
}
