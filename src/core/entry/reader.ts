import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { Node } from '../../hdf5/node.ts';
import type { FileObject } from '../file/objects.ts';
import { idOf } from '../file/objects.ts';
import {
  ENTRY_LINKS,
  isEntryAttribute,
  isFormatAttribute,
  TABLE_LINK,
  VALUE_LINK,
} from '../format/names.ts';
import type { Tag } from '../format/python-types.ts';
import { isSharedValue, sharedReference, staleReference } from '../format/references.ts';
import { CURRENT_GENERATION, isCurrentEntry } from '../format/version.ts';
import { decodeAttributes } from '../items/attrs.ts';
import type { Format, ReadContext } from '../items/context.ts';
import { entryGroup } from '../items/group-item.ts';
import type { Item } from '../items/item.ts';
import { deferredItem } from '../items/item.ts';
import type { Layout } from '../load/layout.ts';
import { classNamerOf, currentLayout } from '../load/types-table.ts';
import { loadNode } from '../load/walk.ts';
import type { Loader } from '../loader/loader.ts';
import type { LoaderManager } from '../loader/manager.ts';
import { entryNode } from './node.ts';
import type { EntryReader, StoredValue } from './types.ts';

function typeNameOfTag(tag: Tag, loader: Loader, isBuiltin: boolean): string {
  const isJsType = isBuiltin && loader.name.startsWith('js:');
  const name = tag.name ?? (isJsType ? loader.name : (tag.className ?? tag.baseType ?? 'unknown'));
  return name.replace(/^(js|class):/, '');
}

class OpenEntry implements EntryReader {
  readonly context: ReadContext;
  readonly #layout: Layout;

  constructor(context: ReadContext, layout: Layout) {
    this.context = context;
    this.#layout = layout;
  }

  decode(node: Node, path: string, job: Job = this.context.job): unknown {
    const { reference } = this.context.decoding(path);
    return loadNode(node, this.#layout, { job, path, reference });
  }

  async load(id: number, path: string): Promise<unknown> {
    return this.decode(await this.context.objects.linkedTree(id), path);
  }

  async object(id: number): Promise<FileObject> {
    const { objects } = this.context;
    const object = await objects.header(id);
    if (!isSharedValue(object)) return object;
    const target = sharedReference(await objects.dataset(id))?.id;
    if (!target) throw staleReference();
    return objects.header(target);
  }

  async item(id: number, path: string): Promise<Item> {
    const object = await this.object(id);
    if (object.kind === 'datatype') {
      throw new HickleError('DAMAGED', 'A datatype stands where a value should be.');
    }
    const { loaders, tagOf } = this.#layout;
    const tag = tagOf(object);
    const loader = loaders.readerOf(tag, object.kind);
    const isBuiltin = loaders.isBuiltin(loader) && !loaders.isRecovery(loader);
    const base: StoredValue['base'] = {
      path,
      identity: object.id,
      value: () => this.load(object.id, path),
      attrs: async () => decodeAttributes(this.context, object, path, isFormatAttribute),
    };
    // Deferred, since a call that only wants the whole value, as `load` does, needs none of this.
    const lazy = deferredItem(path, async () => {
      const type = typeNameOfTag(tag, loader, isBuiltin);
      const node = entryNode(object, { entry: this, tag, isBuiltin, type, base });
      return (await loader.lazy?.(node)) ?? node.byLayout();
    });
    return { ...lazy, innerIdentity: undefined, identity: object.id, value: base.value };
  }
}

async function valueOfEntry(
  context: ReadContext,
  group: FileObject,
  path: string,
  loaders: LoaderManager,
): Promise<Item> {
  const { objects, job } = context;
  const tableLink = await objects.link(group.id, TABLE_LINK);
  const table = tableLink && (await objects.typesTable(idOf(tableLink)));
  if (table?.kind === 'unreadable') throw table.error;
  const classNameOf = await classNamerOf(table);
  const layout = currentLayout(group, table, { loaders, job, classNameOf });
  const link = await objects.link(group.id, VALUE_LINK);
  if (link) return new OpenEntry(context, layout).item(idOf(link), path);
  throw new HickleError(
    'DAMAGED',
    'This hickle entry has no data. Its writer failed or was stopped.',
  );
}

/** hickle 5. The item for the group of an entry stands for the entry's value. */
export function currentFormat(loaders: LoaderManager): Format {
  return {
    declines: (_, group) => group.kind !== 'group' || !isCurrentEntry(group),
    async item(context, group, path) {
      if (group.kind !== 'group' || !isCurrentEntry(group)) return undefined;
      const value = deferredItem(path, () => valueOfEntry(context, group, path, loaders));
      return {
        ...value,
        identity: group.id,
        entry: entryGroup(context, group.id, CURRENT_GENERATION, ENTRY_LINKS),
        attrs: async () => ({
          ...decodeAttributes(context, group, path, isEntryAttribute),
          ...(await value.attrs()),
        }),
      };
    },
  };
}
