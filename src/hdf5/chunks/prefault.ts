// The first touch of a page of new memory can cost more than decoding what goes into it. So other
// threads touch the pages of a large result, ahead of the chunks, by reading any of the file into them.
import { type Bytes, byteRange } from '../../common/bytes.ts';
import type { Source } from '../../storage/storage.ts';
import type { Codecs } from '../filters/codecs.ts';
import { type Box, endOf } from './box.ts';
import { runInLanes } from './lanes.ts';

/** From this size on, a result is worth the calls. */
const SMALLEST_RESULT = 12 * 2 ** 20;
const [SHORTEST_PIECE, LONGEST_PIECE] = [2 ** 20, 4 * 2 ** 20];
/** Node has four threads for such work, and the chunks must be read too. */
const MOST_LANES = 3;

export interface Prefault {
  /** Keeps the other threads off a box from now on. Undefined if none is at work in it. */
  claim(box: Box): Promise<unknown> | undefined;
  /** Resolves when the other threads are done. */
  stop(): Promise<void>;
}

interface Piece {
  readonly start: number;
  readonly end: number;
}

/** The caller writes over every byte of `result`, or throws. */
export function prefault(result: Bytes, source: Source, codecs: Codecs): Prefault | undefined {
  const { byteLength } = result;
  if (byteLength < SMALLEST_RESULT || !source.path || source.size < SHORTEST_PIECE)
    return undefined;
  const longest = Math.min(LONGEST_PIECE, source.size);
  const touching = new Map<Piece, Promise<void>>();
  let claimed = 0;
  function* pieces(): Generator<Piece> {
    for (let end = 0; ; ) {
      // The pages right after a claim are left to this thread, which would otherwise wait for them.
      const start = Math.max(end, claimed + 2 * SHORTEST_PIECE);
      if (start >= byteLength) return;
      const length = Math.min(Math.max(SHORTEST_PIECE, start - claimed), longest);
      end = Math.min(start + length, byteLength);
      yield { start, end };
    }
  }
  const running = runInLanes(pieces(), Math.min(codecs.cores - 1, MOST_LANES), async (piece) => {
    const touch = source.read(0, byteRange(result, piece.start, piece.end)).catch(() => {});
    touching.set(piece, touch);
    await touch;
    touching.delete(piece);
  });
  return {
    claim(box): Promise<unknown> | undefined {
      const boxEnd = endOf(box);
      claimed = Math.max(claimed, boxEnd);
      let waits: Promise<unknown> | undefined;
      for (const [{ start, end }, touch] of touching) {
        if (start < boxEnd && box.to < end) waits = Promise.all([waits, touch]);
      }
      return waits;
    },
    stop(): Promise<void> {
      claimed = byteLength;
      return running;
    },
  };
}
