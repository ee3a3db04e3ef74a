import { gzipSync } from 'node:zlib';
import type { Plugin } from 'esbuild';
import { h5wasmBinary } from '../src/hdf5/wasm/runtime/binary.ts';

// Vite warns of a chunk over 500 kB. A multiple of 4, so that each piece is base64 by itself.
const PIECE_LENGTH = 400_000;

/**
 * Puts libhdf5's binary into the browser build as a few modules of gzipped base64, in place of
 * h5wasm's one script of 5.6 MB. Every bundler can split modules off, which is not so of a .wasm file.
 */
export async function h5wasmPieces(): Promise<Plugin> {
  const text = gzipSync(await h5wasmBinary(), { level: 9 }).toString('base64');
  const count = Math.ceil(text.length / PIECE_LENGTH);
  const imports = Array.from({ length: count }, (_, index) => `import('h5wasm-${index}')`);
  const joiner = `
    import { joinPieces } from './binary-pieces.ts';
    export const h5wasmBinary = () => joinPieces([${imports}]);`;
  return {
    name: 'h5wasm-pieces',
    setup(build): void {
      build.onLoad({ filter: /wasm[\\/]runtime[\\/]binary\.ts$/ }, () => ({ contents: joiner }));
      build.onResolve({ filter: /^h5wasm-\d+$/ }, ({ path }) => ({ path, namespace: 'piece' }));
      build.onLoad({ filter: /./, namespace: 'piece' }, ({ path }) => {
        const start = Number(path.slice('h5wasm-'.length)) * PIECE_LENGTH;
        return { contents: text.slice(start, start + PIECE_LENGTH), loader: 'text' };
      });
    },
  };
}
