import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';

const LEFT_BEHIND = new Set(['node_modules', 'dist', '.git', 'fixtures', 'test']);

/** Global set-up: builds and packs a copy of the project once, for all tests of a run. */
export default function pack(project) {
  const root = project.config.root;
  const folder = mkdtempSync(join(tmpdir(), 'hickle-pack-'));
  const copy = join(folder, 'source');
  cpSync(root, copy, { recursive: true, filter: (path) => !LEFT_BEHIND.has(basename(path)) });
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');
  execFileSync('npm', ['pack', '--pack-destination', folder], { cwd: copy, stdio: 'pipe' });
  const tarball = readdirSync(folder).find((name) => name.endsWith('.tgz'));
  project.provide('tarball', join(folder, tarball));
  return () => rmSync(folder, { recursive: true, force: true });
}
