// What a tree is given in place of an object that the direct engine cannot decode.
import type { Job } from '../../../common/job.ts';
import type { Reader, StoredLink } from '../../engine.ts';
import type { Node } from '../../node.ts';

/** One object. A group comes without its members, so that each of those is ours to try again. */
export async function readOneObject(
  reader: Reader,
  id: number,
  job: Job,
): Promise<{ node: Node; links: readonly StoredLink[] }> {
  const header = await reader.header(id, job);
  if (header.kind === 'group') {
    return { node: { ...header, links: [] }, links: await reader.links(id, job) };
  }
  return { node: await reader.readTree(id, { followReferences: false }, job), links: [] };
}
