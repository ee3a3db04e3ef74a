import { allocateBytes, type Bytes, byteRange } from '../../common/bytes.ts';
import { yieldToEventLoop } from '../../common/event-loop.ts';
import type { Job } from '../../common/job.ts';
import type { Source } from '../../storage/storage.ts';
import { sizeBounds, undoFilters } from '../filters/apply.ts';
import type { Codecs } from '../filters/codecs.ts';
import { damagedChunk } from '../filters/filter.ts';
import { elementCount, type Range, rangeLength } from '../node.ts';
import { type Box, bytesIn, copyBox, fillWith } from './box.ts';
import { laneCount, runInLanes } from './lanes.ts';
import { batchesOf, type ChunkedLayout, checkChunks, placer, type StoredChunk } from './plan.ts';
import { laneBuffers, readInto, remoteLanes } from './reads.ts';

export type { ChunkedLayout, StoredChunk };

/** Reads a selection, given the stored chunks that touch it. The caller spends the result's size. */
export async function decodeChunks(
  layout: ChunkedLayout,
  ranges: readonly Range[],
  stored: readonly StoredChunk[],
  source: Source,
  codecs: Codecs,
  job: Job,
): Promise<Bytes> {
  const { type, filters, fill } = layout;
  job.checkAborted();
  const place = placer(layout, ranges);
  const offsets: number[] = [];
  const wanted = stored.filter(({ index }) => {
    const box = place(index);
    return box && offsets.push(box.to);
  });
  if (offsets.sort((a, b) => a - b).some((offset, i) => i > 0 && offset === offsets[i - 1])) {
    throw damagedChunk('is listed twice');
  }
  const chunkBytes = wanted.length > 0 ? checkChunks(layout, wanted, job) : 1;
  const bounds = sizeBounds(filters, chunkBytes);
  const batches = batchesOf(wanted, source, chunkBytes);
  const result = allocateBytes(elementCount(ranges.map(rangeLength)) * type.size);
  if (fill?.some((byte) => byte !== 0)) {
    if (fill.length !== type.size) throw damagedChunk('has a fill value of the wrong size');
    fillWith(result, fill);
  }

  /** The stretch of the result that is this whole chunk, if there is one. */
  const slotOf = ({ to, run }: Box): Uint8Array | undefined =>
    run === chunkBytes ? byteRange(result, to, to + run) : undefined;
  const readBuffer = laneBuffers();
  const scratchBuffer = laneBuffers();
  const longest = batches.reduce((most, { address, end }) => Math.max(most, end - address), 1);
  const useful = source.readSync ? 2 * codecs.concurrency + 2 : remoteLanes(longest);
  const lanes = laneCount(useful, chunkBytes);
  const lanesInBatch = source.readSync ? 1 : laneCount(codecs.concurrency, chunkBytes * lanes);
  let remaining = result.byteLength;

  await runInLanes(batches, lanes, async ({ address, end, chunks }, lane) => {
    // A lone chunk is read into its own place. Without filters that is all there is to do, and with
    // them the reading thread, not this one, pays for the first touch of the result's pages.
    const slot = chunks.length === 1 ? slotOf(place(chunks[0].index) as Box) : undefined;
    const length = end - address;
    // Reading on to the end of the place touches the rest of them too.
    const reach = source.readSync && length > chunkBytes / 2 ? source.size - address : length;
    const span = slot && length <= chunkBytes ? slot.subarray(0, reach) : readBuffer(lane, length);
    await readInto(source, address, span);
    await runInLanes(chunks, lanesInBatch, async (chunk, innerLane) => {
      const start = chunk.address - address;
      const bytes = span.subarray(start, start + chunk.size);
      const box = place(chunk.index) as Box;
      const into = slotOf(box);
      const scratch = (size: number): Uint8Array =>
        scratchBuffer(lane * lanesInBatch + innerLane, size);
      const filtered = { bytes, filterMask: chunk.filterMask };
      const elements = await undoFilters(filtered, filters, bounds, codecs, { into, scratch });
      if (elements.buffer !== result.buffer) copyBox(elements, result, box);
      remaining -= bytesIn(box);
      job.advance(bytesIn(box));
      await yieldToEventLoop(job);
    });
  });
  if (remaining > 0) job.advance(remaining);
  return result;
}
