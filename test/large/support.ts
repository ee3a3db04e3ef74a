import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT, run } from '../support/tools.ts';

/**
 * Returns a function that runs `body` in a process of its own, after `imports` and with `path`
 * defined, and gives its `result` and peak memory in bytes.
 */
export function measurer(scratch, imports) {
  return (path, body) => {
    const contents = `
      ${imports}
      const path = process.argv[2];
      let result;
      ${body}
      console.log(JSON.stringify({ result, peak: process.resourceUsage().maxRSS * 1024 }));`;
    // Bundled first, or the peak would be that of the TypeScript loader.
    buildSync({
      stdin: { contents, resolveDir: ROOT },
      outdir: scratch,
      outExtension: { '.js': '.mjs' },
      external: ['@aws-sdk/*'],
      bundle: true,
      splitting: true,
      format: 'esm',
      platform: 'node',
    });
    const flags = ['--expose-gc', join(scratch, 'stdin.mjs'), path];
    const measured = JSON.parse(run(process.execPath, flags, { cwd: ROOT }));
    console.log(`peak memory: ${Math.round(measured.peak / 1e6)} MB`, measured.result);
    return measured;
  };
}
