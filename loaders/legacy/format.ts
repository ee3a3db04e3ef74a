import { textAttribute } from '../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import { ATTR } from '../../src/core/format/names.ts';
import type { Format } from '../../src/core/items/context.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import { findAttribute } from '../../src/hdf5/node.ts';

function hasClass(group: FileObject): boolean {
  return findAttribute(group, 'CLASS') !== undefined && textAttribute(group, 'CLASS') === 'hickle';
}

function isMarked(group: FileObject, root: FileObject): boolean {
  return (
    findAttribute(group, ATTR.hickleVersion) !== undefined || hasClass(group) || hasClass(root)
  );
}

/** hickle 1 has no marker but the links `type` and `data`. In our files, those are entries. */
function mayBeUnmarked(root: FileObject): boolean {
  return findAttribute(root, ATTR.format) === undefined;
}

/** hickle 1 to 4, for loading only. Their code loads only for a group that may be such an entry. */
export function legacyFormat(loaders: LoaderManager): Format {
  return {
    declines({ objects }, group) {
      if (group.kind !== 'group') return true;
      const root = objects.known(objects.rootId);
      if (!root || isMarked(group, root)) return false;
      return !mayBeUnmarked(root) || objects.lacksLink(group.id, 'type');
    },
    async item(context, group, path) {
      if (group.kind !== 'group') return undefined;
      const { objects } = context;
      const root = await objects.header(objects.rootId);
      const mayBeEntry =
        isMarked(group, root) || (mayBeUnmarked(root) && (await objects.link(group.id, 'type')));
      if (!mayBeEntry) return undefined;
      return (await import('./entry-item.ts')).legacyItem(context, group, path, loaders);
    },
  };
}
