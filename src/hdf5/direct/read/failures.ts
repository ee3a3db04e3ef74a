// What a tree is given in place of an object that this engine could not decode.
import type { HickleError } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import { runInLanes } from '../../chunks/lanes.ts';
import { readInto } from '../../chunks/reads.ts';
import { wholeRanges } from '../../chunks/slabs.ts';
import type { Fallback, Reader, StoredLink } from '../../engine.ts';
import { isItemError } from '../../item-errors.ts';
import type { Node } from '../../node.ts';
import { CHUNKED } from '../format/layout.ts';
import { PARALLEL_READS } from '../io/blocks.ts';
import { chunksOf } from './chunks.ts';
import {
  attributesOf,
  isDataset,
  type StoredDataset,
  type StoredObject,
  valueType,
} from './object.ts';

const MOST_RAW_BYTES = 2 ** 30;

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

/** The chunks of a dataset as they are stored, end to end, for when they cannot be decoded. */
async function rawChunks(dataset: StoredDataset): Promise<Uint8Array | undefined> {
  const { decoder, layout, filters, space } = dataset;
  if (layout.class !== CHUNKED || filters.length === 0) return undefined;
  try {
    const chunks = await chunksOf(dataset, layout, wholeRanges(space.shape ?? []));
    const length = chunks.reduce((sum, { size }) => sum + size, 0);
    if (length > MOST_RAW_BYTES) return undefined;
    decoder.job.spendBytes(length);
    const raw = new Uint8Array(length);
    let end = 0;
    await runInLanes(chunks, PARALLEL_READS, async ({ address, size }) => {
      end += size;
      await readInto(decoder.file.blocks.source, address, raw.subarray(end - size, end));
    });
    return raw;
  } catch (error) {
    if (isItemError(error)) return undefined;
    throw error;
  }
}
