import { allocateToFill, byteRange } from '../../../common/bytes.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import { runInLanes } from '../../chunks/lanes.ts';
import { remoteLanes } from '../../chunks/reads.ts';
import { isFlat } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import type { Data, DatasetNode } from '../../node.ts';
import { CONTIGUOUS } from '../format/layout.ts';
import { PARALLEL_READS } from '../io/blocks.ts';
import type { Input } from '../io/input.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { readData, wholeRanges } from './data.ts';
import type { StoredDataset } from './object.ts';

/** Up to this size, setting up a read costs more than moving its bytes. */
const MEDIUM_ARRAY = 256 * 1024;
const LONGEST_RUN = 4 * 2 ** 20;
const WIDEST_GAP = 64 * 1024;

/** A node that is waiting for all of its data, which has been spent. */
export interface Load {
  readonly node: DatasetNode & { data: Data };
  readonly stored: StoredDataset;
}

interface Piece {
  readonly node: Load['node'];
  readonly address: number;
  readonly size: number;
}

/** Neighbours in the file. */
interface Run {
  readonly start: number;
  end: number;
  readonly pieces: Piece[];
}

/** Gives each array a buffer of its own. `fail` hears of one that cannot be decoded, and may throw. */
export async function loadArrays(
  input: Input,
  loads: readonly Load[],
  codecs: Codecs,
  fail: (node: DatasetNode, error: unknown, stored: StoredDataset) => void,
): Promise<void> {
  const medium: Piece[] = [];
  const others: Load[] = [];
  for (const load of loads) {
    const { layout, type, odd, space } = load.stored;
    const size = space.count * type.size;
    const isStored = layout.class === CONTIGUOUS && layout.address !== NO_ADDRESS;
    if (isStored && size <= MEDIUM_ARRAY && isFlat(type) && !odd) {
      medium.push({ node: load.node, address: layout.address, size });
    } else {
      others.push(load);
    }
  }
  if (input.file.blocks.source.readSync) {
    for (const run of runsOf(medium)) {
      readLocal(input, run);
      await yieldToEventLoop(input.job);
    }
  } else {
    const runs = runsOf(medium);
    const longest = runs.reduce((most, { start, end }) => Math.max(most, end - start), 1);
    await runInLanes(runs, remoteLanes(longest), (run) => readRemote(input, run));
  }
  await runInLanes(others, PARALLEL_READS, async ({ node, stored }) => {
    try {
      node.data = await readData(stored, wholeRanges(stored), codecs);
    } catch (error) {
      fail(node, error, stored);
    }
    await yieldToEventLoop(input.job);
  });
}

function runsOf(pieces: Piece[]): Run[] {
  const runs: Run[] = [];
  for (const piece of pieces.sort((a, b) => a.address - b.address)) {
    const run = runs.at(-1);
    const end = piece.address + piece.size;
    if (run && piece.address - run.end <= WIDEST_GAP && end - run.start <= LONGEST_RUN) {
      run.end = Math.max(run.end, end);
      run.pieces.push(piece);
    } else {
      runs.push({ start: piece.address, end, pieces: [piece] });
    }
  }
  return runs;
}

function readLocal({ file, job }: Input, { pieces }: Run): void {
  const { source } = file.blocks;
  for (const { node, address, size } of pieces) {
    const bytes = source.path ? byteRange(allocateToFill(size)) : new Uint8Array(size);
    source.readSync?.(file.base + address, bytes);
    node.data = bytes;
    job.advance(size);
  }
}

async function readRemote({ file, job }: Input, { start, end, pieces }: Run): Promise<void> {
  const bytes = new Uint8Array(end - start);
  await file.blocks.source.read(file.base + start, bytes);
  for (const { node, address, size } of pieces) {
    node.data = bytes.slice(address - start, address - start + size);
    job.advance(size);
  }
}
