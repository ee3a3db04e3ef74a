import { HickleError } from '../../common/errors.ts';
import { findAttribute, type Node } from '../../hdf5/node.ts';
import { isFormatAttribute, referenceIn } from '../attributes.ts';
import { currentLayout, ENTRY_LINKS, TABLE_LINK, VALUE_LINK } from '../entry.ts';
import { decodeAttributes } from '../foreign/attrs.ts';
import { linkParts } from '../foreign/group.ts';
import type { FileObject } from '../foreign/objects.ts';
import { type Layout, loadNode } from '../load/walk.ts';
import type { Call } from './call.ts';
import { entryDataset } from './entry-dataset.ts';
import { entryGroup } from './entry-group.ts';
import { deferredItem, type Item } from './item.ts';

/** A hickle 5 entry, as the items inside it see it. */
export class Entry {
  readonly call: Call;
  readonly layout: Layout;

  constructor(call: Call, layout: Layout) {
    this.call = call;
    this.layout = layout;
  }

  /** The value of a node that is in memory. */
  decode(node: Node, path: string): unknown {
    const { reference } = this.call.decoding(path);
    return loadNode(node, this.layout, { job: this.call.job, path, reference });
  }

  async load(id: number, path: string): Promise<unknown> {
    return this.decode(await this.call.objects.linkedTree(id), path);
  }

  /** The object at an id, or the one that it stands for when it is a shared value's reference. */
  async object(id: number): Promise<FileObject> {
    const { objects } = this.call;
    const object = await objects.header(id);
    const mayRefer = object.kind === 'dataset' && !findAttribute(object, 'type');
    if (!mayRefer || object.type.class !== 'reference') return object;
    const target = referenceIn(await objects.dataset(id))?.id;
    if (target) return objects.header(target);
    throw new HickleError(
      'DAMAGED',
      'Stale reference: the value that it shares is not in the file.',
    );
  }

  async item(id: number, path: string): Promise<Item> {
    const object = await this.object(id);
    if (object.kind === 'datatype') {
      throw new HickleError('DAMAGED', 'A datatype stands where a value should be.');
    }
    const tag = this.layout.tagOf(object);
    const loader = this.layout.loaders.readerOf(tag, object.kind);
    const isBuiltin = this.call.settings.runtime.builtins.includes(loader);
    const base = {
      path,
      identity: object.id,
      value: (): Promise<unknown> => this.load(object.id, path),
      attrs: async (): Promise<Record<string, unknown>> =>
        decodeAttributes(this.call, object, path, isFormatAttribute),
    };
    const stored = { entry: this, tag, loader, isBuiltin, base };
    return object.kind === 'group' ? entryGroup(object, stored) : entryDataset(object, stored);
  }
}

/** Whether an attribute of an entry's group is hickle's own. */
function isEntryAttribute(name: string): boolean {
  return /^(HICKLE_|OPTION_)/.test(name);
}

async function valueOfEntry(call: Call, group: FileObject, path: string): Promise<Item> {
  const { objects, job, settings } = call;
  const tableLink = await objects.link(group.id, TABLE_LINK);
  if (tableLink?.error) throw tableLink.error;
  const table = tableLink && (await objects.table(tableLink.id));
  if (table?.kind === 'unreadable') throw table.error;
  const layout = currentLayout(group, table, { loaders: settings.loaders, job });
  const link = await objects.link(group.id, VALUE_LINK);
  if (link?.error) throw link.error;
  if (link) return new Entry(call, layout).item(link.id, path);
  throw new HickleError(
    'DAMAGED',
    'This hickle entry has no data. Its writer failed or was stopped.',
  );
}

/** The group of a hickle 5 entry. It stands for its value. */
export function entryItem(call: Call, group: FileObject, path: string): Item {
  const item = deferredItem(path, () => valueOfEntry(call, group, path));
  return {
    ...item,
    identity: group.id,
    isEntry: true,
    neighbours: linkParts(call, group.id, (name) => ENTRY_LINKS.has(name)),
    attrs: async () => ({
      ...decodeAttributes(call, group, path, isEntryAttribute),
      ...(await item.attrs()),
    }),
  };
}
