import type { Job } from '../common/job.ts';
import type { DumpOptions } from '../core/config/options.ts';
import { absolutePath, parseLocation } from '../storage/node/location.ts';
import { isObject } from '../values/same-value.ts';

const sources = new WeakMap<object, { readonly file: string; readonly path: string | undefined }>();

function fileOf(place: unknown): string | undefined {
  const location = parseLocation(place);
  return location?.kind === 'file' ? absolutePath(location.path) : undefined;
}

/** Notes the local file, and the group in it, that a value was loaded from. */
export function noteSource(value: unknown, input: unknown, path: string | undefined): void {
  const file = isObject(value) && fileOf(input);
  if (file) sources.set(value, { file, path });
}

/** Warns of what is lost when a value is dumped over the file that it was loaded from. */
export async function checkOverwrite(
  value: unknown,
  output: unknown,
  options: DumpOptions,
  job: Job,
): Promise<void> {
  const source = isObject(value) ? sources.get(value) : undefined;
  if (!source || options.mode === 'x' || source.file !== fileOf(output)) return;
  await (await import('./dropped.ts')).warnOfDropped(source.file, source.path, options, job);
}
