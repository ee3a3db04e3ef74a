// What a tree is given in place of an object that this engine could not decode.
import type { HickleError } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import type { Fallback, Reader, StoredLink } from '../../engine.ts';
import { isItemError } from '../../item-errors.ts';
import type { Node } from '../../node.ts';
import { rawChunks } from './chunks.ts';
import { attributesOf, isDataset, type StoredObject, valueType } from './object.ts';

export interface Failure {
  /** It is changed in place, since links lead to it. */
  readonly node: Node;
  readonly error: HickleError;
  readonly stored?: StoredObject;
}

interface Content {
  readonly node: Node;
  readonly links?: readonly StoredLink[];
}

/**
 * Fills the node from the other engine, or makes it an unreadable one. A group's links are returned
 * and not followed, so that this engine reads each member that it can.
 */
export async function settle(
  failure: Failure,
  fallback: Fallback | undefined,
  job: Job,
): Promise<readonly StoredLink[]> {
  const { node, error } = failure;
  const content =
    fallback && error.code === 'UNSUPPORTED'
      ? await readObjectWith(fallback(error), node.id as number, job)
      : await remainsOf(failure);
  for (const key of Object.keys(node)) Reflect.deleteProperty(node, key);
  Object.assign(node, content.node);
  return content.links ?? [];
}

async function readObjectWith(opening: Promise<Reader>, id: number, job: Job): Promise<Content> {
  try {
    const reader = await opening;
    const header = await reader.header(id, job);
    if (header.kind !== 'group') {
      return { node: await reader.readTree(id, { followReferences: false }, job) };
    }
    return { node: { ...header, links: [] }, links: await reader.links(id, job) };
  } catch (error) {
    if (!isItemError(error)) throw error;
    return { node: { kind: 'unreadable', id, attrs: [], error } };
  }
}

async function remainsOf({ node: { id }, error, stored }: Failure): Promise<Content> {
  const node = {
    kind: 'unreadable',
    id,
    attrs: stored ? attributesOf(stored) : [],
    error,
  } as const;
  if (!stored || !isDataset(stored)) return { node };
  const [type, { shape }] = [valueType(stored), stored.space];
  return { node: { ...node, type, shape, raw: await rawChunks(stored) } };
}
