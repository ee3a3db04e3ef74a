import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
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
  return { folder, fresh, written, exported, again };
}

export async function expectFailure(promise, code, message = /./) {
  await expect(promise).rejects.toMatchObject({
    name: 'HickleError',
    code,
    message: expect.stringMatching(message),
  });
}
