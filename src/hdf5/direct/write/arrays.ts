import { type Bytes, byteRange, NO_BYTES } from '../../../common/bytes.ts';
import type { Job } from '../../../common/job.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { type DatasetNode, rowsOf } from '../../node.ts';
import { CHUNKED, COMPACT, isGuarded } from '../format/layout.ts';
import { invalid } from '../io/errors.ts';
import { padTo8 } from '../io/numbers.ts';
import { BATCH_BYTES, type Stream } from '../io/stream.ts';
import { writeChunked } from './chunks.ts';
import type { ArrayPlan } from './plan.ts';

/** Writes the data that lies outside the headers, and then the indexes of its chunks. */
export async function writeArrays(
  arrays: readonly ArrayPlan[],
  stream: Stream,
  codecs: Codecs,
  job: Job,
): Promise<void> {
  const chunked = arrays.filter(({ plan }) => plan.layoutClass === CHUNKED);
  const contiguous: ArrayPlan[] = [];
  for (const array of arrays) {
    const { plan, node, size } = array;
    if (plan.layoutClass === COMPACT) plan.data = NO_BYTES;
    else if (plan.nearbyBytes > 0) plan.data = await fetchAll(node, size);
    // Guarded data can hold references, so it waits until the headers have their addresses.
    else if (plan.layoutClass === CHUNKED) job.expect(node.isBlank ? 0 : size);
    else if (!isGuarded(node.type, node.shape)) {
      job.expect(size);
      contiguous.push(array);
    }
  }
  for (const { plan, node, size } of contiguous) {
    plan.dataAddress = alignArray(stream);
    if (node.readRows) await writeRows(node, size, stream);
    else if (size > BATCH_BYTES) await writeBytes(plan.data as Bytes, stream);
    else stream.attachArray(byteRange(plan.data as Bytes, 0, size));
    if (stream.isFull) await stream.flush();
  }
  if (chunked.length > 0) await writeChunked(chunked, stream, codecs, job);
}

/** Pads the stream for contiguous data, and returns the address of that data. */
export function alignArray({ out }: Stream): number {
  if (out.address % 8 !== 0) out.reserve(padTo8(out.address) - out.address);
  return out.address;
}

function fetchAll(node: DatasetNode, size: number): Promise<Bytes> {
  return fetchRows(node, 0, node.shape?.[0] ?? 1, size);
}

async function fetchRows(
  node: DatasetNode,
  start: number,
  stop: number,
  size: number,
): Promise<Bytes> {
  const rows = await rowsOf(node, start, stop);
  if (rows.byteLength === size) return rows;
  throw invalid(`Rows ${start} to ${stop} came as ${rows.byteLength} bytes, and not ${size}.`);
}

async function writeRows(node: DatasetNode, size: number, stream: Stream): Promise<void> {
  const rowCount = (node.shape as readonly number[])[0];
  const rowBytes = size / rowCount;
  const step = Math.max(1, Math.floor(BATCH_BYTES / rowBytes));
  for (let start = 0; start < rowCount; start += step) {
    const stop = Math.min(start + step, rowCount);
    await writeBytes(await fetchRows(node, start, stop, (stop - start) * rowBytes), stream);
  }
}

async function writeBytes(bytes: Bytes, stream: Stream): Promise<void> {
  const size = bytes.byteLength;
  for (let start = 0; start < size; start += BATCH_BYTES) {
    stream.attachArray(byteRange(bytes, start, Math.min(start + BATCH_BYTES, size)));
    if (stream.isFull) await stream.flush();
  }
}
