// The value that `update` writes.
import type { Warning } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import type { GroupNode, Node } from '../../hdf5/node.ts';
import { chunkingFor } from '../dump/chunking.ts';
import { filtersBeneath } from '../dump/stored-filters.ts';
import { linkedNode } from '../format/children.ts';
import { TABLE_LINK, VALUE_LINK } from '../format/names.ts';
import type { ReadContext } from '../items/context.ts';
import type { Layout } from '../load/layout.ts';
import { classNamerOf, currentLayout } from '../load/types-table.ts';
import { loadNode } from '../load/walk.ts';
import type { LoaderManager } from '../loader/manager.ts';

/** The arguments of one `update`, as they were at the call. */
export interface Update {
  /** The group from which `steps` start. */
  readonly root: readonly string[];
  readonly steps: readonly unknown[];
  /** The value as an entry of its own, and in the plain layout if the Store has that. */
  readonly taken: GroupNode;
  readonly takenPlain: GroupNode | undefined;
  readonly loaders: LoaderManager;
  /** Whether the caller chose filters. If not, arrays get those of what they replace. */
  readonly hasFilters: boolean;
  dump(value: unknown, layout: 'hickle' | 'plain', job?: Job): GroupNode;
}

export async function layoutOf(
  { job }: ReadContext,
  entry: Pick<Node, 'attrs'>,
  table: Node | undefined,
  loaders: LoaderManager,
): Promise<Layout> {
  return currentLayout(entry, table, { loaders, job, classNameOf: await classNamerOf(table) });
}

/** The value again, for where the file decides how to store it. The caller may have changed its own. */
export async function copyOf(context: ReadContext, { taken, loaders }: Update): Promise<unknown> {
  const layout = await layoutOf(context, taken, linkedNode(taken, TABLE_LINK), loaders);
  const job = new Job({ limits: context.job.limits, onWarning() {} });
  return loadNode(linkedNode(taken, VALUE_LINK) as Node, layout, { job });
}

/** Dumps a value that will stand at `path`, which its warnings then start with. */
export function dumpAt(
  { job }: ReadContext,
  update: Update,
  value: unknown,
  path: string,
): GroupNode {
  const onWarning = ({ code, message, path: inner }: Warning): void => {
    const whole = path && /^[^[]/.test(inner) ? `${path}.${inner}` : path + inner;
    job.warn(code, inner ? message.slice(`${inner}: `.length) : message, whole);
  };
  return update.dump(
    value,
    'hickle',
    new Job({ limits: job.limits, signal: job.signal, onWarning }),
  );
}

/** Gives the arrays under `root` the filters of those under the stored object `like`. */
export async function keepFilters(context: ReadContext, root: Node, like: number): Promise<void> {
  const nodes = new Set([root]);
  for (const node of nodes)
    if (node.kind === 'group') for (const link of node.links) nodes.add(link.node);
  const arrays = [...nodes].filter(
    (node) => node.kind === 'dataset' && !node.chunking && chunkingFor(node, { chunks: true }),
  );
  if (arrays.length === 0) return;
  const choice = await filtersBeneath(context, like);
  for (const node of arrays) if (node.kind === 'dataset') node.chunking = chunkingFor(node, choice);
}
