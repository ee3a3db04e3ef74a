// The first touch of a page of new memory can cost more than decoding what goes into it. A read
// from a local file runs on another thread, so reading any bytes into the result moves that cost there.
import { type Bytes, byteRange } from '../../common/bytes.ts';
import type { Source } from '../../storage/storage.ts';
import { runInLanes } from './lanes.ts';

const PIECE_BYTES = 1024 * 1024;
const SMALLEST_RESULT = 4 * PIECE_BYTES;
/** Node has four threads for files and zlib, and the chunks must be read too. */
const MOST_LANES = 3;

export interface Prefault {
  /** Resolves when the bytes before `end` may be written. Undefined where they may be already. */
  before(end: number): Promise<void> | undefined;
  /** Resolves when nothing more is read. */
  stop(): Promise<void>;
}

/** Touches `result` from front to back. The caller then writes over every byte, or throws. */
export function prefault(result: Bytes, source: Source, cores: number): Prefault | undefined {
  const { byteLength } = result;
  if (!source.path || cores < 2 || byteLength < SMALLEST_RESULT || source.size < PIECE_BYTES)
    return;
  const finish: (() => void)[] = [];
  const pieces = Array.from(
    { length: Math.ceil(byteLength / PIECE_BYTES) },
    () => new Promise<void>((resolve) => finish.push(resolve)),
  );
  const touched = new Set<number>();
  let front = 0;
  let isStopped = false;
  const running = runInLanes(pieces.keys(), Math.min(cores, MOST_LANES), async (piece) => {
    const start = piece * PIECE_BYTES;
    const into = byteRange(result, start, Math.min(start + PIECE_BYTES, byteLength));
    // The reads of the chunks report a file that fails.
    if (!isStopped) await source.read(0, into).catch(() => {});
    for (touched.add(piece); touched.delete(front); front++) finish[front]();
  });
  return {
    before: (end) =>
      end > front * PIECE_BYTES ? pieces[Math.ceil(end / PIECE_BYTES) - 1] : undefined,
    stop(): Promise<void> {
      isStopped = true;
      return running;
    },
  };
}
