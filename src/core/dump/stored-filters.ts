import type { ReadContext } from '../items/context.ts';
import { type StorageChoice, storedChoice } from './chunking.ts';

/** The filters of the first filtered dataset under a group. hickle gives every dataset the same. */
export async function filtersBeneath(
  { objects, job }: ReadContext,
  id: number,
): Promise<StorageChoice> {
  const seen = new Set([id]);
  for (const next of seen) {
    const header = await objects.file.header(next, job);
    if (header.kind === 'dataset' && header.filters.length > 0) {
      return { ...storedChoice(header), chunks: undefined };
    }
    if (header.kind !== 'group') continue;
    for (const link of await objects.links(next)) if (link.id !== undefined) seen.add(link.id);
  }
  return {};
}
