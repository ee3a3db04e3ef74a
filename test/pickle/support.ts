import { readFileSync } from 'node:fs';
import { Job } from '../../src/common/job.ts';
import { unpickle } from '../../src/pickle/unpickle.ts';
import { fixture } from '../support/tools.ts';

const encoded: Record<string, string[]> = JSON.parse(
  readFileSync(fixture('pickle', 'pickles.json'), 'utf8'),
);

/** For each case, its pickle in each protocol. */
export const PICKLES = Object.fromEntries(
  Object.entries(encoded).map(([name, all]) => [
    name,
    all.map((one) => Buffer.from(one, 'base64')),
  ]),
);

/** Text stands for its Latin-1 bytes. */
export const bytesOf = (pickle) =>
  typeof pickle === 'string' ? Buffer.from(pickle, 'latin1') : pickle;

export function read(pickle, limits = {}) {
  const warnings = [];
  const job = new Job({ limits, onWarning: (warning) => warnings.push(warning) });
  const warn = (code, message, once) => job.warn(code, message, '', once);
  // biome-ignore lint/suspicious/noExplicitAny: tests look into what was loaded
  const value: any = unpickle(bytesOf(pickle), { job, warn });
  return { value, warnings };
}
