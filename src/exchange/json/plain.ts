import type { Job } from '../../common/job.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import type { InFile } from '../files.ts';
import { Simplifier } from '../simplify.ts';
import type { Target } from '../target.ts';
import { readText } from '../text.ts';
import { parseJson } from './parse.ts';
import { type Json, writeJson } from './write.ts';

/** JSON that any program reads. */
export const PLAIN_JSON: Target<Json> = {
  name: 'JSON',
  hasAllFloats: false,
  scalar: (value) => value,
  list: (items) => items,
  object: (entries) => new Map(entries),
};

/** Each kind of change is reported once, at its first place. */
export function plainJson(value: unknown, loaders: LoaderManager, job: Job): Uint8Array[] {
  return writeJson(new Simplifier(PLAIN_JSON, loaders, job).convert(value));
}

/** A whole float, such as `1.0`, is a `Float`. */
export async function readJson(file: InFile, job: Job, encoding?: string): Promise<unknown> {
  return parseJson(await readText(file, job, encoding), { name: file.name, job });
}
