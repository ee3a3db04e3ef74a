import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import type { Sink } from '../../../storage/storage.ts';
import type { WriteOptions } from '../../engine.ts';
import type { Library } from '../../libhdf5/library.ts';
import { requirePlugins } from '../../libhdf5/plugins.ts';
import type { GroupNode } from '../../node.ts';
import type { WasmHost, WritableFile } from '../host.ts';
import { objectInfo } from '../objects.ts';
import { survey, writeContent } from './graph.ts';
import { type MemoryFile, memoryFile } from './memory-file.ts';
import { Writer } from './writer.ts';

// libhdf5 writes back and forth and a sink only appends, so the file is first made elsewhere.
const MOST_IN_MEMORY = 2 ** 27;
const PART = 2 ** 23;

export async function writeFile(
  library: Library,
  host: WasmHost,
  root: GroupNode,
  sink: Sink,
  options: WriteOptions,
  job: Job,
): Promise<void> {
  const { filters, bytes, unlinked } = survey(root, job);
  await requirePlugins(library, filters, host.codecs, options);
  const userBlock = options.userBlock ?? new Uint8Array(0);
  const room = userBlock.length && 2 ** Math.max(9, Math.ceil(Math.log2(userBlock.length)));
  const file = (bytes > MOST_IN_MEMORY && host.disk?.temporaryFile()) || memoryFile();
  try {
    const writer = new Writer(library, file, job, room);
    const address = writer.step('the file', () => {
      const group = library.own(library.c.H5Oopen(writer.file, library.put('/')));
      return objectInfo(library, group).address;
    });
    writer.addresses.set(root, address);
    await writeContent(writer, address, root, unlinked);
    writer.close();
    file.write(0, userBlock);
    await copyOut(file, sink, job);
  } finally {
    file.close();
  }
  job.checkAborted();
  await sink.finish(new Uint8Array(0));
}

async function copyOut(file: WritableFile | MemoryFile, sink: Sink, job: Job): Promise<void> {
  if ('parts' in file) return sink.write(file.parts());
  for (let at = 0; at < file.size; at += PART) {
    await yieldToEventLoop(job);
    const part = new Uint8Array(Math.min(PART, file.size - at));
    file.read(at, part);
    await sink.write([part]);
  }
}
