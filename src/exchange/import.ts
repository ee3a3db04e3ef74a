import { locate } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { checkOptions } from '../core/config/check-options.ts';
import type { Runtime } from '../core/config/runtime.ts';
import { currentLayout } from '../core/load/types-table.ts';
import { loadNode } from '../core/load/walk.ts';
import { LoaderManager } from '../core/loader/manager.ts';
import { invalid } from '../storage/resolve-shared.ts';
import type { Source } from '../storage/storage.ts';
import { filesInFolder } from './archive/folder.ts';
import { readTar } from './archive/tar.ts';
import { readZip } from './archive/zip-read.ts';
import { newDumper } from './dumper.ts';
import { type FindFile, fileIn } from './files.ts';
import { formatOf, IMPORT_RULES, treeLoaders } from './formats.ts';
import { parseJson } from './json/parse.ts';
import { readText } from './json/text.ts';
import { readNpz } from './numpy/arrays.ts';
import { readNpy } from './numpy/read.ts';
import type { ImportOptions } from './options.ts';
import { filesInArchive, readArrays, readDocument } from './tree/document.ts';
import { buildNodes } from './tree/read.ts';

async function readTree(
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
    const layout = currentLayout({ attrs: [] }, dumper.references.table, { loaders, job });
    return loadNode(root, layout, { job });
  } catch (error) {
    throw document.blame(error);
  }
}

/** `importValue`. */
export async function importFrom(
  runtime: Runtime<string | URL>,
  input: string | URL,
  options: ImportOptions,
): Promise<unknown> {
  checkOptions(options, IMPORT_RULES, 'importValue');
  const [format, name] = formatOf(input, 'import');
  if (format === 'csv') {
    throw invalid(`Cannot import ${quote(name)}: CSV has no types. Convert it to JSON or .npz.`);
  }
  const job = new Job(options);
  let source: Source | undefined;
  try {
    job.checkAborted();
    if (format === 'folder') {
      return await readTree(runtime, await filesInFolder(name), name, options, job);
    }
    source = await runtime.openSource(input, {}, job);
    const file = fileIn(source, name, 0, source.size);
    if (format === 'npy') return await readNpy(file, job);
    if (format === 'json') return parseJson(await readText(file, job), { name, job });
    if (format === 'npz') return await readNpz(await readZip(source, name, job), job);
    const members = await (format === 'zip' ? readZip : readTar)(source, name, job);
    return await readTree(runtime, filesInArchive(members, name), name, options, job);
  } catch (error) {
    throw locate(error, '', 'DAMAGED');
  } finally {
    await source?.close?.();
  }
}
