import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { ROOT, run } from './tools.ts';

/** The file that `npm pack` made for this run. */
export const tarball = () => inject('tarball');

/** A new project with only a package.json. It is removed after the run. */
export function emptyProject() {
  const project = mkdtempSync(join(dirname(tarball()), 'project-'));
  const manifest = { name: 'consumer', private: true, type: 'module' };
  writeFileSync(join(project, 'package.json'), JSON.stringify(manifest));
  return project;
}

/** A new project that has installed the packed package, and with it zod. */
export function installedProject() {
  const project = emptyProject();
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', tarball()], {
    cwd: project,
  });
  return project;
}

/** Lends one of our development dependencies to such a project. */
export function linkDevDependency(project, name) {
  const link = join(project, 'node_modules', name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules', name), link, 'junction');
}
