import type { Edit } from '../../hdf5/engine.ts';
import type { ReadContext } from '../items/context.ts';
import type { Change } from './change.ts';

/** For `close`: filters the last chunks of arrays that were extended, where those are still there. */
export function finishArrays(paths: Iterable<readonly string[]>): Change {
  async function plan({ objects, job }: ReadContext): Promise<Edit[]> {
    const edits: Edit[] = [];
    for (const path of paths) {
      let id: number | undefined = objects.rootId;
      for (const name of path) id = id === undefined ? id : (await objects.link(id, name))?.id;
      const header = id === undefined ? undefined : await objects.file.header(id, job);
      if (header?.kind !== 'dataset' || header.filters.length === 0) continue;
      const isPartial = (header.shape?.[0] ?? 0) % (header.chunks?.[0] ?? 1) > 0;
      if (isPartial) edits.push({ kind: 'finish', path });
    }
    return edits;
  }
  return { names: [], plan };
}
