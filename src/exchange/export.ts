import { HickleError, hasCode, locate } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { checkOptions } from '../core/config/check-options.ts';
import { loadersFor, type Runtime } from '../core/config/runtime.ts';
import { gzipSink } from '../storage/node/gzip.ts';
import { openSink } from '../storage/node/resolve.ts';
import type { Sink } from '../storage/storage.ts';
import { filesInFolder, writeFolder } from './archive/folder.ts';
import { writeTar } from './archive/tar.ts';
import { writeZip } from './archive/zip-write.ts';
import { csvOf } from './csv.ts';
import { type OutFile, sizeOf, writeParts } from './files.ts';
import { EXPORT_RULES, type Format, formatOf, treeLoaders } from './formats.ts';
import { plainJson } from './json/plain.ts';
import { npyOf, npzFiles } from './numpy/arrays.ts';
import type { ExportOptions } from './options.ts';
import { readDocument } from './tree/document.ts';
import { DOCUMENT } from './tree/vocabulary.ts';
import { treeFiles } from './tree/write.ts';

function filesOf(
  runtime: Runtime<never>,
  value: unknown,
  format: Format,
  options: ExportOptions,
  job: Job,
): OutFile[] {
  switch (format) {
    case 'npz':
      return npzFiles(value, job);
    case 'npy':
      return [{ name: '', parts: npyOf(value, job) }];
    case 'csv':
      return [{ name: '', parts: csvOf(value, job) }];
    case 'json':
      return [{ name: '', parts: plainJson(value, loadersFor(runtime, options.loaders), job) }];
    default:
      return treeFiles(value, treeLoaders(runtime, options.loaders), job);
  }
}

async function ownFiles(folder: string): Promise<Set<string>> {
  try {
    const { files } = await readDocument(await filesInFolder(folder), folder, new Job());
    return new Set([DOCUMENT, ...files.map(([, name]) => String(name).normalize())]);
  } catch {
    // What cannot be read as an export is not deleted as one.
    return new Set();
  }
}

function writeContent(files: OutFile[], format: Format, sink: Sink, job: Job): Promise<void> {
  if (format === 'zip' || format === 'npz') return writeZip(files, sink, job);
  if (format === 'tar' || format === 'tgz') return writeTar(files, sink, job);
  return writeParts(sink, files[0].parts, job);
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
  const [format, name] = formatOf(target, 'export to');
  const job = new Job(options);
  let sink: Sink | undefined;
  try {
    job.checkAborted();
    const files = filesOf(runtime, value, format, options, job);
    for (const { parts } of files) job.expect(sizeOf(parts));
    if (format === 'folder') return await writeFolder(name, files, { overwrite, ownFiles }, job);
    sink = await openSink(target, { mode: overwrite ? 'w' : 'x' }, job);
    if (format === 'tgz') sink = gzipSink(sink, job);
    await writeContent(files, format, sink, job);
    await sink.finish(new Uint8Array(0));
  } catch (cause) {
    await sink?.abort();
    if (format === 'folder' || !hasCode(cause, 'ALREADY_EXISTS')) throw locate(cause, '', 'IO');
    const message = `${quote(name)} already exists. Choose another name, or allow overwriting.`;
    throw new HickleError('ALREADY_EXISTS', message, { cause });
  }
}
