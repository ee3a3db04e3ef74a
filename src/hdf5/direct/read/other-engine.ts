// What a tree is given in place of an object that the direct engine cannot decode.
import type { HickleError } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import type { Reader, StoredLink } from '../../engine.ts';
import type { Data, Node, Reference } from '../../node.ts';

/** Starts the engine that reads what this one does not. `reason` is what this one threw. */
export type Fallback = (reason: HickleError) => Promise<Reader>;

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

/** The references in a node's data and attributes, apart from null ones. */
export function referencesOf(node: Node): Reference[] {
  const found: Reference[] = [];
  const pending: Data[] = node.attrs.map(({ data }) => data);
  if (node.kind === 'dataset') pending.push(node.data);
  for (const data of pending) {
    if (ArrayBuffer.isView(data)) continue;
    for (const element of data) {
      if (Array.isArray(element)) pending.push(element);
      else if ((element as Reference).id) found.push(element as Reference);
    }
  }
  return found;
}
