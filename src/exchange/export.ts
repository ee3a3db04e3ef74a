import { HickleError, hasCode, locate } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { checkOptions } from '../core/config/check-options.ts';
import { loadersFor, type Runtime } from '../core/config/runtime.ts';
import { gzipSink } from '../storage/node/gzip.ts';
import { openSink } from '../storage/node/resolve.ts';
import type { Sink } from '../storage/storage.ts';
import { filesInFolder, writeFolder } from './archive/folder.ts';
import { writeTar } from './archive/tar-write.ts';
import { writeZip } from './archive/zip-write.ts';
import { csvOf } from './csv/write.ts';
import { treeLoaders } from './dumper.ts';
import { type OutFile, sizeOf, writeParts } from './files.ts';
import { type Container, EXPORT_RULES, exportTarget } from './formats.ts';
import { jsonLinesOf } from './json/lines.ts';
import { plainJson } from './json/plain.ts';
import { npyOf, npzFiles } from './numpy/arrays.ts';
import type { ExportFormat, ExportOptions } from './options.ts';
import { loadArrow, loadParquetWriter, whenUsed } from './packages.ts';
import { MARKERS } from './recognise.ts';
import { readDocument } from './tree/document.ts';
import { DOCUMENT } from './tree/vocabulary.ts';
import { treeFiles } from './tree/write.ts';

async function filesOf(
  runtime: Runtime<never>,
  value: unknown,
  format: ExportFormat,
  options: ExportOptions,
  job: Job,
): Promise<OutFile[]> {
  const one = (parts: OutFile['parts']): OutFile[] => [{ name: '', parts }];
  const loaders = loadersFor(runtime, options.loaders);
  switch (format) {
    case 'npz':
      return npzFiles(value, job);
    case 'npy':
      return one(npyOf(value, job));
    case 'csv':
    case 'tsv':
      return one(csvOf(value, format === 'csv' ? ',' : '\t', job));
    case 'json':
      return one(plainJson(value, loaders, job));
    case 'jsonl':
      return one(jsonLinesOf(value, loaders, job));
    case 'parquet': {
      const { parquetWriter } = await import('./columnar/parquet-write.ts');
      return one([parquetWriter(await loadParquetWriter(), loaders, job)(value)]);
    }
    case 'antipickle':
      return one(await (await import('./antipickle/write.ts')).antipickleOf(value, loaders, job));
    case 'downfile': {
      const { downfileFiles } = await import('./downfile/write.ts');
      return downfileFiles(value, await whenUsed(loadArrow()), loaders, job);
    }
    case 'richfile':
      return (await import('./richfile/write.ts')).richfileFiles(value, loaders, job);
    default:
      return treeFiles(value, treeLoaders(runtime, options.loaders), job);
  }
}

async function ownFiles(folder: string): Promise<Set<string>> {
  try {
    const find = await filesInFolder(folder);
    const names = (await find(MARKERS.richfile))
      ? await (await import('./richfile/read.ts')).richfileNames(find)
      : [
          DOCUMENT,
          ...(await readDocument(find, folder, new Job())).files.map(([, name]) => String(name)),
        ];
    return new Set(names.map((name) => name.normalize()));
  } catch {
    // What cannot be read as an export is not deleted as one.
    return new Set();
  }
}

async function writeContent(
  files: OutFile[],
  container: Container | undefined,
  sink: Sink,
  job: Job,
): Promise<void> {
  if (container === 'zip') return writeZip(files, sink, job);
  if (container === 'tar') return writeTar(files, sink, job);
  if (container !== 'sqlar') return writeParts(sink, files[0].parts, job);
  return writeParts(sink, [await (await import('./archive/sqlar.ts')).sqlarOf(files)], job);
}

/** `exportValue`. */
export async function exportTo(
  runtime: Runtime<never>,
  value: unknown,
  target: string | URL,
  options: ExportOptions,
): Promise<void> {
  checkOptions(options, EXPORT_RULES, 'exportValue');
  const { overwrite = false } = options;
  const { name, format, container } = exportTarget(target, options.format);
  const job = new Job(options);
  let sink: Sink | undefined;
  try {
    job.checkAborted();
    const files = await filesOf(runtime, value, format, options, job);
    for (const { parts } of files) job.expect(sizeOf(parts));
    if (container === 'folder') return await writeFolder(name, files, { overwrite, ownFiles }, job);
    sink = await openSink(target, { ...options, mode: overwrite ? 'w' : 'x' }, job);
    if (/\.tgz$/i.test(name)) sink = gzipSink(sink, job);
    await writeContent(files, container, sink, job);
    await sink.finish(new Uint8Array(0));
  } catch (cause) {
    await sink?.abort();
    if (container === 'folder' || !hasCode(cause, 'ALREADY_EXISTS')) throw locate(cause, '', 'IO');
    const message = `${quote(name)} already exists. Choose another name, or allow overwriting.`;
    throw new HickleError('ALREADY_EXISTS', message, { cause });
  }
}
