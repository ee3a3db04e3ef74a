import { Job } from '../../src/common/job.ts';
import { statedLinkCount } from '../../src/hdf5/direct/commit/stored-graph.ts';
import { Decoder } from '../../src/hdf5/direct/read/decoder.ts';
import { readObject } from '../../src/hdf5/direct/read/object.ts';
import { openFile } from '../../src/hdf5/direct/read/reader.ts';
import { BytesSink } from '../../src/storage/bytes.ts';
import { engine, idAt, MemoryFile, open } from './support.ts';

export const range = (start, stop, step = 1) => ({ start, stop, step });

export async function compacted(file) {
  const sink = new BytesSink();
  await (await engine.begin(file, {}, new Job())).compactInto(sink);
  return new MemoryFile(sink.bytes);
}

/** Where the superblock says that the file ends, which is before its slack. */
export const endOf = ({ bytes }) => Number(Buffer.from(bytes.subarray(28, 36)).readBigUInt64LE());

export async function linkCounts(file, ...paths) {
  const decoder = new Decoder(await openFile(file, 4096), new Job());
  const ids = await Promise.all(paths.map(async (path) => idAt(await open(file), ...path)));
  return Promise.all(ids.map((id) => statedLinkCount(readObject(decoder, id, false))));
}
