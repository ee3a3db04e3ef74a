import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { writeZip } from '../../src/exchange/archive/zip-write.ts';
import { inMemory } from '../../src/exchange/files.ts';
import { exportValue, importValue } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';

/** Helpers that work in a scratch folder. Call it at the top level. */
export function workspace() {
  const folder = scratchFolder();
  let made = 0;
  const fresh = (ending) => join(folder, `${made++}${ending}`);
  const written = (ending, content) => {
    const path = fresh(ending);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  };
  const exported = async (value, ending, options = {}) => {
    const path = fresh(ending);
    const warnings = [];
    await exportValue(value, path, { onWarning: (w) => warnings.push(w), ...options });
    return { path, warnings };
  };
  const again = async (value, ending = '.zip', options = {}) =>
    importValue((await exported(value, ending, options)).path, { onWarning() {}, ...options });
  const imported = async (path, options = {}) => {
    const warnings = [];
    const value = await importValue(path, { onWarning: (w) => warnings.push(w), ...options });
    return { value, warnings };
  };
  /** A zip of these members, each a string or bytes. */
  const zipped = async (members) => {
    const files = Object.entries(members).map(([name, content]) => ({
      name,
      parts: [Buffer.from(content)],
    }));
    return written(
      '.zip',
      Buffer.concat(await inMemory((sink) => writeZip(files, sink, new Job()))),
    );
  };
  return { folder, fresh, written, exported, again, imported, zipped };
}

export const placesOf = (warnings) => warnings.map(({ code, path }) => `${code} ${path}`);

export async function expectFailure(promise, code, message = /./) {
  await expect(promise).rejects.toMatchObject({
    name: 'HickleError',
    code,
    message: expect.stringMatching(message),
  });
}
