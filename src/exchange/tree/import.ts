import { Job } from '../../common/job.ts';
import type { Runtime } from '../../core/config/runtime.ts';
import { currentLayout } from '../../core/load/types-table.ts';
import { loadNode } from '../../core/load/walk.ts';
import { LoaderManager } from '../../core/loader/manager.ts';
import { classNameOf } from '../../pickle/parse-class-name.ts';
import { newDumper, treeLoaders } from '../dumper.ts';
import type { FindFile } from '../files.ts';
import type { ImportOptions } from '../options.ts';
import { readArrays, readDocument } from './document.ts';
import { buildNodes } from './read.ts';

/** An export of our own. */
export async function readTree(
  runtime: Runtime<never>,
  find: FindFile,
  name: string,
  options: ImportOptions,
  job: Job,
): Promise<unknown> {
  const loaders = treeLoaders(runtime, options.loaders);
  const document = await readDocument(find, name, job);
  const arrays = await readArrays(document, find, job);
  // A tag such as $date means the built-in type, whatever the caller's loaders would take.
  const builtins = new LoaderManager([], runtime.builtins, runtime.recovery);
  // Its own count, since the bytes that it meets were counted when they were read.
  const dumper = newDumper(builtins, new Job({ limits: job.limits }));
  const root = buildNodes(document, arrays, dumper);
  try {
    const layout = currentLayout({ attrs: [] }, dumper.references.table, {
      loaders,
      job,
      classNameOf,
    });
    return await loadNode(root, layout, { job });
  } catch (error) {
    throw document.blame(error);
  }
}
