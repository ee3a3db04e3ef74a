// GNU tar stores a file with holes as its runs of data, and a map with the offset and length of each.
import type { Job } from '../../common/job.ts';
import type { Source } from '../../storage/storage.ts';
import { damaged, fileIn, type InFile, readRange } from '../files.ts';
import { BLOCK } from './tar-write.ts';

const ZEROS_BYTES = 2 ** 20;

/** A map that stands as lines of text before the data, and the bytes that it takes. */
export async function readSparseMap(
  source: Source,
  name: string,
  start: number,
  size: number,
  job: Job,
): Promise<[map: number[], size: number]> {
  const numbers: number[] = [];
  let rest = '';
  for (let at = 0; at < size && rest.length < BLOCK; at += BLOCK) {
    const lines = (rest + (await readRange(source, start + at, BLOCK)).toString('latin1')).split(
      '\n',
    );
    rest = lines.pop() as string;
    job.spendNodes(lines.length);
    numbers.push(...lines.map(Number));
    // The first number counts the runs.
    if (numbers.length > 2 * numbers[0]) return [numbers.slice(1, 2 * numbers[0] + 1), at + BLOCK];
  }
  throw damaged(name, 'has a bad map of its holes.');
}

function* zeros(count: number): Generator<Uint8Array> {
  for (let left = count; left > 0; left -= ZEROS_BYTES)
    yield new Uint8Array(Math.min(left, ZEROS_BYTES));
}

export function sparseFile(
  source: Source,
  name: string,
  start: number,
  storedSize: number,
  map: readonly number[],
  size: number,
): InFile {
  const runs: { hole: number; data: InFile }[] = [];
  let [end, stored] = [0, 0];
  let isSound =
    map.length % 2 === 0 && [...map, size].every((n) => Number.isSafeInteger(n) && n >= 0);
  for (let at = 0; isSound && at < map.length; at += 2) {
    const [offset, length] = [map[at], map[at + 1]];
    isSound = offset >= end && offset + length <= size && stored + length <= storedSize;
    if (isSound)
      runs.push({ hole: offset - end, data: fileIn(source, name, start + stored, length) });
    [end, stored] = [offset + length, stored + length];
  }
  if (!isSound) throw damaged(name, 'has a bad map of its holes.');
  return {
    name,
    size,
    async *chunks(): AsyncGenerator<Uint8Array> {
      for (const { hole, data } of runs) {
        yield* zeros(hole);
        yield* data.chunks();
      }
      yield* zeros(size - end);
    },
  };
}
