import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import type { Sink } from '../../../storage/storage.ts';
import type { WriteOptions } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import type { Attribute, GroupNode, Node } from '../../node.ts';
import type { EncodedAttribute } from '../format/name-index.ts';
import { encodeHead, HEAD_SIZE } from '../format/superblock.ts';
import { unsupported } from '../io/errors.ts';
import { powerOfTwoAtLeast } from '../io/numbers.ts';
import { Output } from '../io/output.ts';
import { Stream } from '../io/stream.ts';
import { writeArrays } from './arrays.ts';
import { ObjectWriter } from './objects.ts';
import { type CopiedDataset, Graph } from './plan.ts';

/** The superblock must lie in the head that a sink can go back to. */
const LARGEST_USER_BLOCK = 2 ** 19;

/** The headers that are written between two looks at the clock. */
const HEADERS_AT_ONCE = 64;

export interface Written {
  readonly addresses: readonly number[];
  readonly attrs: readonly EncodedAttribute[];
  readonly graph: Graph;
}

/**
 * Adds nodes to a stream, each for one link that the caller makes, and encodes attributes for the
 * caller to store. Whatever cannot be written is refused before the stream gets anything.
 */
export async function writeNodes(
  nodes: readonly Node[],
  attrs: readonly Attribute[],
  stream: Stream,
  codecs: Codecs,
  job: Job,
  graph: Graph = new Graph(),
): Promise<Written> {
  const tops = nodes.map((node) => graph.link(node));
  const loose = attrs.map((attribute) => graph.surveyAttribute(attribute));
  graph.survey();
  if (graph.arrays.length > 0) await writeArrays(graph.arrays, stream, codecs, job);
  for (const plan of graph.copies) {
    plan.storageMessages = await (plan.node as CopiedDataset).putStorage(stream);
  }

  const annex = new Output(graph.place(stream.out.address));
  const objects = new ObjectWriter(graph, stream.out, annex);
  for (let next = 0; next < graph.plans.length; ) {
    next = putHeaders(objects, graph, next);
    const wait = stream.isFull ? stream.flush() : yieldToEventLoop(job);
    if (wait) await wait;
  }
  const encoded = loose.map((attribute) => objects.encodeAttribute(attribute));
  objects.heap.close();
  stream.attachAll(annex);
  return { addresses: tops.map(({ address }) => address), attrs: encoded, graph };
}

/** Returns where it stopped. */
function putHeaders(objects: ObjectWriter, { plans }: Graph, first: number): number {
  const stop = Math.min(first + HEADERS_AT_ONCE, plans.length);
  for (let next = first; next < stop; next++) objects.put(plans[next]);
  return stop;
}

export async function writeFile(
  root: GroupNode,
  sink: Sink,
  { userBlock }: WriteOptions,
  codecs: Codecs,
  job: Job,
): Promise<void> {
  await yieldToEventLoop(job);
  const base = userBlock?.length ? powerOfTwoAtLeast(Math.max(userBlock.length, 512)) : 0;
  if (base > LARGEST_USER_BLOCK) throw unsupported('user blocks of more than 512 KiB');
  // Addresses count from the superblock, so the user block lies before 0. Negating would make -0,
  // and with it every address a boxed float.
  const stream = new Stream(0 - base, (parts) => sink.write(parts), job, sink.copies);
  stream.out.reserve(base + HEAD_SIZE);
  const { addresses, graph } = await writeNodes([root], [], stream, codecs, job);
  await stream.flush();
  const head = new Uint8Array(base + HEAD_SIZE);
  if (userBlock) head.set(userBlock);
  // Commits copy headers on the premise that they share nothing, so such a file must take none.
  head.set(encodeHead(base, stream.out.address, addresses[0], !graph.hasSharedTypes), base);
  job.checkAborted();
  await sink.finish(head);
}
