import type { Job } from '../../../common/job.ts';
import type { Superblock } from '../format/superblock.ts';
import { Blocks } from '../io/blocks.ts';
import { Input, type OpenFile } from '../io/input.ts';
import { NO_ADDRESS } from '../io/numbers.ts';

/** The file with what its superblock extension adds. Our own files have none. */
export async function withExtension<File extends OpenFile & Superblock>(
  file: File,
  job: Job,
): Promise<File> {
  if (file.extension === NO_ADDRESS) return file;
  const { readExtension } = await import('../format/superblock-extension.ts');
  const input = new Input(file, job);
  return { ...file, sharedMessages: await input.run(() => readExtension(input, file.extension)) };
}

/** A file that is being written, as it stands now: with its present end, and nothing cached. */
export function reopened<File extends OpenFile>(file: File): File {
  const { source, size } = file.blocks;
  const extent = { base: file.base, end: source.size - file.base };
  return { ...file, ...extent, blocks: new Blocks(source, extent, size) };
}
