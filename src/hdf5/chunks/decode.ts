import { allocateBytes, type Bytes, byteRange } from '../../common/bytes.ts';
import { yieldToEventLoop } from '../../common/event-loop.ts';
import type { Job } from '../../common/job.ts';
import type { Source } from '../../storage/storage.ts';
import type { Codecs } from '../filters/codecs.ts';
import { damagedChunk } from '../filters/filter.ts';
import { elementCount, type Range, rangeLength } from '../node.ts';
import { copyInTurns, fillWith, LONGEST_COPY } from './box.ts';
import { startFilters } from './filters.ts';
import { laneCount, runInLanes } from './lanes.ts';
import {
  type Batch,
  batchesOf,
  type ChunkedLayout,
  checkChunks,
  type PlacedChunk,
  placeChunks,
  type StoredChunk,
} from './plan.ts';
import { prefault } from './prefault.ts';
import { laneBuffers, readInto, remoteLanes, steadyReader } from './reads.ts';

export type { ChunkedLayout, StoredChunk };

/** Enough reads in flight that the next chunk is always at hand. */
const LOCAL_LANES = 4;

async function fillInTurns(result: Bytes, element: Uint8Array, job: Job): Promise<void> {
  const step = element.length * Math.ceil(LONGEST_COPY / element.length);
  for (let start = 0; start < result.byteLength; start += step) {
    fillWith(byteRange(result, start, Math.min(start + step, result.byteLength)), element);
    await yieldToEventLoop(job);
  }
}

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
  await yieldToEventLoop(job);
  const { placed, covered } = await placeChunks(layout, ranges, stored, job);
  const chunkBytes = placed.length > 0 ? checkChunks(layout, placed, job) : 1;
  const batches = batchesOf(placed, source, chunkBytes);
  // Before the result, whose size can start a garbage collection that would hold up each import.
  const runner = await startFilters(filters, 'decode', chunkBytes, placed.length, codecs);
  const result = allocateBytes(elementCount(ranges.map(rangeLength)) * type.size);
  const hasGaps = covered < result.byteLength;
  if (fill?.some((byte) => byte !== 0)) {
    if (fill.length !== type.size) throw damagedChunk('has a fill value of the wrong size');
    if (hasGaps) await fillInTurns(result, fill, job);
  }

  /** The stretch of the result that a batch can be read straight into, if there is one. */
  const slotOf = ({ chunks: [chunk, other] }: Batch): Uint8Array | undefined => {
    const { to, run } = chunk.box;
    const fits = filters.length === 0 && !other && run === chunkBytes && chunk.size === run;
    return fits ? byteRange(result, to, to + run) : undefined;
  };
  await yieldToEventLoop(job);
  const copies = batches.length > 0 && !slotOf(batches[0]);
  const pages = copies && !hasGaps ? prefault(result, source, codecs) : undefined;
  const readBuffer = laneBuffers();
  const read = steadyReader(source);
  try {
    const longest = batches.reduce((most, { address, end }) => Math.max(most, end - address), 1);
    const useful = source.readSync ? Math.max(LOCAL_LANES, runner.lanes) : remoteLanes(longest);
    const lanes = laneCount(useful, chunkBytes);
    const lanesInBatch = laneCount(
      Math.ceil(runner.lanes / Math.min(lanes, batches.length)),
      chunkBytes,
    );
    const decode = (chunk: PlacedChunk, bytes: Uint8Array): Promise<void> | void => {
      const { box, filterMask } = chunk;
      // Other lanes may use up the time that a turn has given, so this asks again after each wait.
      const waiting = pages?.claim(box) ?? yieldToEventLoop(job);
      if (waiting) return waiting.then(() => decode(chunk, bytes));
      return runner.run({ bytes, filterMask }, (plain) => copyInTurns(plain.bytes, result, box));
    };
    await runInLanes(batches, lanes, async (batch, lane) => {
      const { address, end, chunks } = batch;
      const slot = copies ? undefined : slotOf(batch);
      const span = slot ?? readBuffer(lane, end - address);
      await (slot ? readInto(source, address, span) : read(address, span));
      if (slot) await yieldToEventLoop(job);
      else {
        await runInLanes(chunks, lanesInBatch, (chunk) => {
          const start = chunk.address - address;
          return decode(chunk, span.subarray(start, start + chunk.size));
        });
      }
      job.advance(batch.selected);
    });
  } finally {
    await pages?.stop();
  }
  if (hasGaps) job.advance(result.byteLength - covered);
  return result;
}
