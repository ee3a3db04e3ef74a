import { hasCode } from '../../common/errors.ts';
import type { GroupNode, Node } from '../../hdf5/node.ts';
import { ENTRY_LINKS, EXTRAS_LINK, TABLE_LINK, VALUE_LINK } from '../format/names.ts';
import { entryAttributes } from '../format/version.ts';
import { Dumper, type DumpSettings } from './dumper.ts';
import { InlinedObjects } from './inlined-objects.ts';
import { ENTRY_BYTES, TYPE_BYTES } from './load-cost.ts';
import { snapshotArrays } from './snapshot.ts';

/** The group of an entry that holds `value`. Its arrays are copied only if small, or if asked. */
export function dumpEntry(value: unknown, settings: DumpSettings, keepsForms = true): GroupNode {
  const inlined = new InlinedObjects();
  const loaders = keepsForms ? settings.loaders.withKeeper() : settings.loaders;
  for (;;) {
    const undo = settings.job.checkpoint();
    const dumper = new Dumper({ ...settings, loaders }, inlined);
    let node: Node;
    try {
      node = dumper.run(value);
    } catch (error) {
      if (!settings.pack || !hasCode(error, 'UNSUPPORTED_VALUE')) throw error;
      // The error's path leads into a packed column, which the user never made. A dump without
      // packing fails on the same value, with the user's own path.
      undo();
      return dumpEntry(value, { ...settings, pack: false }, keepsForms);
    }
    if (!dumper.references.endPass()) {
      undo();
      continue;
    }
    // A load counts the types table and the entry's own nodes, so a dump must count them too.
    settings.job.spendNodes(dumper.references.table.links.length + ENTRY_LINKS.size);
    settings.job.spendBytes(ENTRY_BYTES + dumper.references.table.links.length * TYPE_BYTES);
    const links = [
      { name: VALUE_LINK, node },
      { name: TABLE_LINK, node: dumper.references.table },
    ];
    if (dumper.extras.links.length > 0) links.push({ name: EXTRAS_LINK, node: dumper.extras });
    snapshotArrays(dumper.borrowers, settings.snapshot ?? false);
    return { kind: 'group', attrs: entryAttributes(dumper.formatVersion), links };
  }
}
