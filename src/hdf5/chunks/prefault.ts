// The first touch of a page of new memory can cost more than decoding what goes into it. So other
// threads touch the pages of a large result, ahead of the chunks, by reading any of the file into them.
import { type Bytes, byteRange } from '../../common/bytes.ts';
import type { Source } from '../../storage/storage.ts';
import type { Codecs } from '../filters/codecs.ts';
import { type Box, endOf } from './box.ts';
import { runInLanes } from './lanes.ts';

/** From this size on, a result is worth the calls. */
const SMALLEST_RESULT = 12 * 2 ** 20;
/** Long, since a thread that wakes often starts on the core of the one that woke it. */
const [SHORTEST_PIECE, LONGEST_PIECE] = [2 ** 20, 16 * 2 ** 20];
/** Node has four threads for such work, and the chunks must be read too. */
const MOST_LANES = 3;

export interface Prefault {
  /** Keeps the other threads off a box from now on. While one is at work in it, wait and ask again. */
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
  const length = Math.min(LONGEST_PIECE, source.size, Math.floor(byteLength / 4));
  const touching = new Map<Piece, Promise<void>>();
  let claimed = 0;
  function* pieces(): Generator<Piece> {
    for (let end = 0; ; ) {
      // The pages right after a claim are left to this thread, which would otherwise wait for them.
      const start = Math.max(end, claimed + Math.floor(length / 3));
      if (start >= byteLength) return;
      end = Math.min(start + length, byteLength);
      yield { start, end };
    }
  }
  const running = runInLanes(pieces(), Math.min(codecs.cores - 1, MOST_LANES), (piece) => {
    const done = (): void => void touching.delete(piece);
    const touch = source.read(0, byteRange(result, piece.start, piece.end)).then(done, done);
    touching.set(piece, touch);
    return touch;
  });
  return {
    claim(box): Promise<unknown> | undefined {
      const boxEnd = endOf(box);
      claimed = Math.max(claimed, boxEnd);
      for (const piece of touching.keys()) {
        if (piece.start < boxEnd && box.to < piece.end) return touching.get(piece);
      }
      return undefined;
    },
    stop(): Promise<void> {
      claimed = byteLength;
      return running;
    },
  };
}
