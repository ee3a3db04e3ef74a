import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const fixture = (...names) => join(ROOT, 'fixtures', ...names);

/** A folder that is removed after the test file. Call it at the top level. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'hickle-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a program and returns what it printed. Throws when it fails or is missing. */
export function run(command, args, options = {}) {
  const defaults = { encoding: 'utf8', maxBuffer: 2 ** 28, stdio: 'pipe' } as const;
  return execFileSync(command, args, { ...defaults, ...options });
}

/** Debian's Python, which is the one that has hickle and h5py. */
export const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';

/** Runs Python source, with `args` in sys.argv[1:]. */
export const python = (source, ...args) => run(PYTHON, ['-', ...args], { input: source });
