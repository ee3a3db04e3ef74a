// Writes docs/api.md from the doc comments. `npm run test:package` checks that it is current.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { reference } from './docs/reference.ts';
import { emitDeclarations } from './emit-declarations.ts';

const folder = mkdtempSync(join(tmpdir(), 'hickle-docs-'));
try {
  emitDeclarations(folder);
  const { text, uncommented } = reference(folder);
  writeFileSync('docs/api.md', text);
  if (uncommented.length) {
    console.error(`These need a doc comment: ${uncommented.join(', ')}`);
    process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
