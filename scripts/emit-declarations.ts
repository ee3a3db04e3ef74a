import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Writes the declaration files of both entry points into a folder. */
export function emitDeclarations(folder: string): void {
  const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
  const command = [join(typescript, 'bin', 'tsc'), '-p', 'tsconfig.build.json', '--outDir', folder];
  execFileSync(process.execPath, command, { stdio: 'inherit' });
}
