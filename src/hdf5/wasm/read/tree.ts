import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import { wholeRanges } from '../../chunks/slabs.ts';
import type { StoredLink } from '../../engine.ts';
import { isItemError } from '../../item-errors.ts';
import type { Attribute, GroupNode, Node, Reference } from '../../node.ts';
import { readAttributes } from './attributes.ts';
import { readData } from './data.ts';
import { type Dataset, type Description, describe } from './describe.ts';
import type { LibraryFiles } from './library-files.ts';
import { readLinks } from './links.ts';
import { rawChunks } from './raw.ts';
import { findSources } from './sources.ts';

interface Tree {
  readonly files: LibraryFiles;
  readonly job: Job;
  readonly groups: [GroupNode, StoredLink[]][];
  readonly references: Reference[] | undefined;
}

export async function readTree(
  files: LibraryFiles,
  rootId: number,
  followReferences: boolean,
  job: Job,
): Promise<Node> {
  const tree: Tree = { files, job, groups: [], references: followReferences ? [] : undefined };
  const { groups, references = [] } = tree;
  const nodes = new Map<number, Node>();
  /** Ids that lead to no object. A link to one is damage; a reference may have outlived it. */
  const dead = new Set<number>();
  // A set that grows while it is walked is a queue without repeats.
  const queue = new Set([rootId]);
  let [groupsSeen, referencesSeen] = [0, 0];
  for (const id of queue) {
    await yieldToEventLoop(job);
    job.spendNodes(1);
    let description: Description | undefined;
    try {
      description = describe(files, id);
      nodes.set(id, await readNode(tree, description));
    } catch (error) {
      if (id === rootId || !isItemError(error)) throw error;
      if (!description) dead.add(id);
      nodes.set(id, { kind: 'unreadable', id, attrs: [], error });
    }
    for (; groupsSeen < groups.length; groupsSeen++) {
      for (const link of groups[groupsSeen][1]) if (!link.error) queue.add(link.id);
    }
    while (referencesSeen < references.length) queue.add(references[referencesSeen++].id as number);
  }

  for (const [group, links] of groups) {
    for (const { name, symlink, id, error } of links) {
      const node = error ? { kind: 'unreadable' as const, attrs: [], error } : nodes.get(id);
      group.links.push({ name, node: node as Node, ...(symlink && { symlink }) });
    }
  }
  for (const reference of references) {
    if (!dead.has(reference.id as number)) reference.node = nodes.get(reference.id as number);
  }
  return nodes.get(rootId) as Node;
}

async function readNode(tree: Tree, description: Description): Promise<Node> {
  const { files, job } = tree;
  const { id } = description;
  const attrs = readAttributes(files, id, job, tree.references);
  if (description.kind === 'datatype') return { ...description, attrs };
  if (description.kind === 'dataset') return readDataset(tree, description, attrs);
  const group: GroupNode = { kind: 'group', id, attrs, links: [] };
  tree.groups.push([group, await readLinks(files, id, job)]);
  return group;
}

async function readDataset(tree: Tree, dataset: Dataset, attrs: Attribute[]): Promise<Node> {
  const { files, job } = tree;
  const { id, type } = dataset;
  try {
    const sourced = await findSources(files, dataset, job);
    const { shape } = sourced.dataset;
    const data = await readData(files, sourced, wholeRanges(shape ?? []), job, tree.references);
    return { kind: 'dataset', id, attrs, type, shape, data };
  } catch (error) {
    if (!isItemError(error)) throw error;
    const raw = rawChunks(files, dataset, job);
    return { kind: 'unreadable', id, attrs, error, type, shape: dataset.shape, raw };
  }
}
