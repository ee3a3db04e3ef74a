// Binaries become JavaScript modules of base64. Every bundler and runtime can import those on first
// use, which is not so of a .wasm file.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';

// Vite warns of a chunk over 500 kB. A multiple of 4, so that each piece is base64 by itself.
const PIECE_LENGTH = 400_000;

/** Writes the pieces of a binary, and returns the code of its `EmbeddedBinary`. */
export function embed(folder: string, stem: string, binary: Uint8Array, deflates: boolean): string {
  const text = Buffer.from(deflates ? deflateSync(binary, { level: 9 }) : binary).toString(
    'base64',
  );
  const imports: string[] = [];
  for (let start = 0; start < text.length; start += PIECE_LENGTH) {
    const file = `${stem}-${imports.length}.js`;
    writeFileSync(
      join(folder, file),
      `export default '${text.slice(start, start + PIECE_LENGTH)}';\n`,
    );
    imports.push(`import('./${file}')`);
  }
  return `{ ${deflates ? `inflatedSize: ${binary.length}, ` : ''}pieces: () => [${imports}] }`;
}
