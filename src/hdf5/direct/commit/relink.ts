import type { OpenFile } from '../io/input.ts';
import { writeNodes } from '../write/writer.ts';
import type { ChunkOutput } from './chunks.ts';
import { fillCopy } from './copy.ts';
import { readGraph, statedLinkCount, type Vertex } from './stored-graph.ts';

/**
 * Brings shared objects up to date: after one has moved, all links and references to it, and after
 * one has gained or lost a link, its link count. Nothing in a file says who points at an object, so
 * this reads every header. It writes only headers, and returns the address of the new root.
 */
export async function relink(
  file: OpenFile,
  root: number,
  latest: (address: number) => number,
  { stream, codecs, job }: ChunkOutput,
): Promise<number> {
  const vertices = await readGraph(file, [root], { followReferences: true, latest }, job);
  const moving = new Set<Vertex>();
  for (const vertex of vertices) {
    const { object, linkCount, isReferenced, hasStaleHolder } = vertex;
    const isCounted = (await statedLinkCount(object)) === Math.max(linkCount, 1);
    if (hasStaleHolder || !isCounted || (isReferenced && !object.isPinned)) moving.add(vertex);
  }
  if (moving.size === 0) return root;
  for (const vertex of moving) {
    for (const holder of vertex.holders) moving.add(holder);
    await fillCopy(vertex, codecs, false);
  }
  return (await writeNodes([vertices[0].node], [], stream, codecs, job)).addresses[0];
}
