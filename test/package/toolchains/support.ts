import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { emptyProject, installedProject } from '../../support/package.ts';
import { fixture } from '../../support/tools.ts';

/** What round-trip.js gives. */
export const IN_MEMORY = '5,2,zstd,true,6,6,6,6';
export const ON_DISK = `${IN_MEMORY},7,0.5\n`;

/** No tool may report home or look for updates. */
export const ENV = {
  ...process.env,
  NODE_ENV: undefined,
  NO_COLOR: '1',
  DENO_NO_UPDATE_CHECK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  npm_config_update_notifier: 'false',
  pnpm_config_update_notifier: 'false',
};

/** Runs a program, and gives all that it printed, warnings included. Throws if it fails. */
export function execute(cwd, command, ...args) {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env: ENV,
    encoding: 'utf8',
  });
  if (status !== 0) throw error ?? new Error(`${command} ${args.join(' ')}\n${stdout}${stderr}`);
  return stdout + stderr;
}

export const node = (cwd, ...args) => execute(cwd, process.execPath, ...args);

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

/** A project with the package, the given tools, round-trip.js and a file from h5py. */
export function projectWith(...tools) {
  const project = installedProject();
  // Together they would take gigabytes.
  onTestFinished(() => rmSync(project, { recursive: true, force: true, maxRetries: 3 }));
  const flags = '--prefer-offline --no-audit --no-fund --ignore-scripts --no-bin-links'.split(' ');
  if (tools.length > 0) execute(project, 'npm', 'install', ...flags, ...tools);
  cpSync(join(import.meta.dirname, 'round-trip.js'), join(project, 'round-trip.js'));
  cpSync(fixture('plugins/filters.h5'), join(project, 'h5py.h5'));
  return project;
}

/** Installs conda-forge's build of that Node for the current test, and gives its program. */
export function installNode(version) {
  const folder = emptyProject();
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  const prefix = join(folder, 'node');
  const args = ['create', '-y', '-p', prefix, '-c', 'conda-forge', `nodejs=${version}`];
  try {
    execute(folder, 'micromamba', ...args);
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    throw new Error(`This check needs micromamba on PATH, to install Node ${version}.`);
  }
  return join(prefix, 'bin/node');
}

export const MAIN = `import * as hickle from 'hickle-ts';
import { roundTripOnDisk } from './round-trip.js';
roundTripOnDisk(hickle).then(console.log);`;
