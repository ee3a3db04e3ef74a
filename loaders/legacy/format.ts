import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { ATTR } from '../../src/core/format/names.ts';
import type { Format } from '../../src/core/items/context.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import { findAttribute } from '../../src/hdf5/node.ts';

/** hickle 1 to 4, for loading only. Their code loads only for a group that may be such an entry. */
export function legacyFormat(loaders: LoaderManager): Format {
  return {
    async item(context, group, path) {
      if (group.kind !== 'group') return undefined;
      const { objects } = context;
      const root = await objects.header(objects.rootId);
      const isMarked =
        findAttribute(group, ATTR.hickleVersion) ||
        [group, root].some((at) => textAttribute(at, 'CLASS') === 'hickle');
      // hickle 1 has no marker but the links `type` and `data`. In our files, those are entries.
      const isOurs = findAttribute(root, ATTR.format) !== undefined;
      if (!isMarked && (isOurs || !(await objects.link(group.id, 'type')))) return undefined;
      return (await import('./entry-item.ts')).legacyItem(context, group, path, loaders);
    },
  };
}
