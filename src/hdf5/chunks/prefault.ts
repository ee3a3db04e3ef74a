// The first touch of a page of new memory can cost more than decoding what goes into it. So other
// threads touch the pages of a large result, ahead of the chunks.
import { type Bytes, byteRange } from '../../common/bytes.ts';
import type { Codecs } from '../filters/codecs.ts';
import { type Box, endOf } from './box.ts';
import { runInLanes } from './lanes.ts';

const PIECE_BYTES = 1024 * 1024;
/** Node has four threads for such work, and the chunks must be read too. */
const MOST_LANES = 3;

export interface Prefault {
  /** Keeps the other threads off a box from now on. Undefined if none is at work in it. */
  claim(box: Box): Promise<unknown> | undefined;
  /** Resolves when the other threads are done. */
  stop(): Promise<void>;
}

/** The caller writes over every byte of `result`, or throws. */
export function prefault(result: Bytes, { touchPages, cores }: Codecs): Prefault | undefined {
  const { byteLength } = result;
  if (!touchPages || cores < 2) return undefined;
  const touching = new Map<number, Promise<void>>();
  /** The first byte that is neither touched nor claimed. */
  let next = 0;
  let claimed = 0;
  function* starts(): Generator<number> {
    // The pages right after a claim are left to this thread, which would otherwise wait for them.
    while (Math.max(next, claimed + 2 * PIECE_BYTES) < byteLength) {
      const start = Math.max(next, claimed + 2 * PIECE_BYTES);
      next = start + PIECE_BYTES;
      yield start;
    }
  }
  const running = runInLanes(starts(), Math.min(cores, MOST_LANES), async (start) => {
    const piece = byteRange(result, start, Math.min(start + PIECE_BYTES, byteLength));
    touching.set(
      start,
      touchPages(piece).catch(() => {}),
    );
    await touching.get(start);
    touching.delete(start);
  });
  return {
    claim(box): Promise<unknown> | undefined {
      const end = endOf(box);
      claimed = Math.max(claimed, end);
      let waits: Promise<unknown> | undefined;
      for (const [start, touch] of touching) {
        if (start < end && box.to < start + PIECE_BYTES) waits = Promise.all([waits, touch]);
      }
      return waits;
    },
    stop(): Promise<void> {
      claimed = byteLength;
      return running;
    },
  };
}
