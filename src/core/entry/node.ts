import { stepInto } from '../../common/value-path.ts';
import type { DatasetObject, FileObject } from '../file/objects.ts';
import { idOf } from '../file/objects.ts';
import { extraReference } from '../format/references.ts';
import type { EntryNode } from '../items/entry-node.ts';
import { storedArrayItem, storedDatasetItem } from './dataset.ts';
import { storedGroupItem, wholeValueItem } from './group.ts';
import { dictMembers } from './members.ts';
import type { StoredValue } from './types.ts';

/** What a loader's `lazy` gets for a stored value. */
export function entryNode(object: FileObject, stored: StoredValue): EntryNode {
  const { entry, tag, base } = stored;
  const { context } = entry;
  return {
    context,
    object,
    tag,
    base,
    async child(name) {
      const link = await context.objects.link(object.id, name);
      return link && entry.item(idOf(link), stepInto(base.path, name));
    },
    dict: () => dictMembers(entry, object.id, base.path),
    extra() {
      const id = extraReference(object)?.id;
      return id ? dictMembers(entry, id, base.path) : undefined;
    },
    byLayout({ type = stored.type, hasAllKeys = false } = {}) {
      if (object.kind === 'dataset') return storedDatasetItem(object, { ...stored, type });
      return storedGroupItem(object, { ...stored, type }, hasAllKeys);
    },
    asArray: () => storedArrayItem(object as DatasetObject, stored),
    asLoaded: (info) => wholeValueItem(stored, info),
  };
}
