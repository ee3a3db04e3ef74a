import { join } from 'node:path';
import { vi } from 'vitest';
import { runProgram } from '../../src/cli/program.ts';
import { dump } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';

/** Runs a command that only reads, in this process. What would be an error line is thrown. */
export async function hickle(...args) {
  const output = { stdout: '', stderr: '' };
  const spies = ['stdout', 'stderr'].map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      output[name] += text;
      return true;
    }),
  );
  try {
    await runProgram(args);
    return { ...output, status: process.exitCode ?? 0 };
  } finally {
    process.exitCode = undefined;
    for (const spy of spies) spy.mockRestore();
  }
}

export const report = async (...args) => JSON.parse((await hickle(...args, '--json')).stdout);

/** A function that dumps a value to a new file and gives its path. Call it at the top level. */
export function saver() {
  const folder = scratchFolder();
  let count = 0;
  return async (value, options = {}) => {
    const file = join(folder, `${count++}.h5`);
    await dump(value, file, { fsync: false, ...options });
    return file;
  };
}
