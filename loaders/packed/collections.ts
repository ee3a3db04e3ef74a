import { HickleError } from '../../src/common/errors.ts';
import type { Job } from '../../src/common/job.ts';
import { numberAttribute, textAttribute } from '../../src/core/arrays/attributes.ts';
import { PY_PICKLE } from '../../src/core/format/python-types.ts';
import { extraReference } from '../../src/core/format/references.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { isUsedAsKey } from '../support/hashable.ts';
import { areLikeRecords } from './records.ts';
import { Refusal, TOO_SHARED, warnOf } from './refusal.ts';
import {
  isCollection,
  isUniform,
  MANY_MEMBERS,
  MAX_PART_MEMBERS,
  memberCount,
  membersOf,
  Survey,
  savedNodes,
} from './survey.ts';
import { CollectionWriter } from './write.ts';

/** A collection is packed only where that saves this many nodes. */
const FEWEST_NODES = 256;
/** A group that would leave this many nodes unpacked has its members packed at a smaller size. */
const MANY_NODES_LEFT = 1024;
const FEWEST_NODES_AMONG_MANY = 16;
/** The parts of a short collection are packed singly, so it gets a warning only from this size on. */
const NODES_WORTH_A_WARNING = 4096;
/** Stands for a collection in a pass whose nodes are not kept. */
const DISCARDED: Description = { data: null };

/** What one pass of a dump has learnt. */
interface Pass {
  /** The containers around a part that was refused, which need not be tried again. */
  readonly refusals: Map<unknown, Refusal>;
  /** The last collection that was met at each depth. */
  readonly collections: object[];
  /** The members of the groups that would leave many nodes unpacked. */
  readonly amongMany: Set<unknown>;
}

const passes = new WeakMap<DumpContext, Pass>();
/** For each dump, collections whose parts share so much, as a list and its index do, that they are packed as one. */
const wholes = new WeakMap<Job, Set<object>>();

function passOf(context: DumpContext): Pass {
  let pass = passes.get(context);
  if (!pass) {
    pass = { refusals: new Map(), collections: [], amongMany: new Set() };
    passes.set(context, pass);
  }
  return pass;
}

/** Has the dump start again and pack the collection's parent as one. False if that cannot be. */
function joinWithParent(collection: object, context: DumpContext): boolean {
  const parent = passOf(context).collections[context.depth - 1];
  const known = wholes.get(context.job) ?? new Set();
  if (!parent || !membersOf(parent).includes(collection)) return false;
  if (passOf(context).refusals.has(parent) || !context.discardPass()) return false;
  wholes.set(context.job, known.add(parent));
  return true;
}

type Packed = Description & { readonly bytes: Uint8Array };

function tryToPack(
  collection: object,
  length: number,
  survey: Survey,
  context: DumpContext,
): Packed | Refusal {
  const { refusals } = passOf(context);
  try {
    const writer = new CollectionWriter(context, survey, length >= MANY_MEMBERS);
    const { bytes, parts } = writer.write(collection);
    if (!context.inline(parts)) return new Refusal();
    const extra = writer.outside.size > 0 ? [...writer.outside.keys()] : undefined;
    if (extra) refusals.set(extra, new Refusal());
    const attrs = { js_class: builtinClassOf(collection) || 'Object', js_length: length };
    return { bytes, python: PY_PICKLE, attrs, extra, formatVersion: 2 };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    for (const parent of [collection, ...error.parents]) refusals.set(parent, error);
    return error;
  }
}

function staysGroup(value: object, length: number, depth: number): boolean {
  return length < MANY_MEMBERS && depth < (Array.isArray(value) ? 1 : 2);
}

/** The nodes in those members of a group that stay groups too, or are too small to be packed. */
function nodesLeftIn(group: object, depth: number, context: DumpContext): number {
  let sum = 0;
  for (const member of membersOf(group) as object[]) {
    const count = isCollection(member) ? savedNodes(member, false) : 0;
    if (count === 0 || (Array.isArray(member) && areLikeRecords(member))) continue;
    if (staysGroup(member, count, depth + 1))
      sum += count + nodesLeftIn(member, depth + 1, context);
    else {
      const nodes = new Survey(member, count, context, false).countUpTo(FEWEST_NODES);
      if (nodes < FEWEST_NODES) sum += nodes;
    }
  }
  return sum;
}

function describeCollection(value: object, context: DumpContext): Description | undefined {
  const { refusals, collections, amongMany } = passOf(context);
  const { depth } = context;
  collections[depth] = value;
  const length = memberCount(value);
  if (length === 0 || isUsedAsKey(value, context)) return undefined;
  const isLong = length >= MANY_MEMBERS;
  const isWhole = wholes.get(context.job)?.has(value) ?? false;
  const isAmongMany = amongMany.has(value);
  if (!isWhole && !isAmongMany && staysGroup(value, length, depth)) {
    if (nodesLeftIn(value, depth, context) >= MANY_NODES_LEFT)
      for (const member of membersOf(value)) amongMany.add(member);
    return undefined;
  }
  const isOneDataset = isUniform(value);
  const longestUnpacked = isAmongMany ? MANY_MEMBERS : MAX_PART_MEMBERS;
  if (isOneDataset && !(length > longestUnpacked && value.every(Number.isInteger)))
    return undefined;
  const survey = new Survey(value, length, context, isWhole);
  if (!survey.reaches(isAmongMany ? FEWEST_NODES_AMONG_MANY : FEWEST_NODES)) return undefined;
  const result = refusals.get(value) ?? tryToPack(value, length, survey, context);
  // Unpacked, a list of integers is one dataset with 8 bytes for each.
  if (isOneDataset)
    return result instanceof Refusal || result.bytes.length > 6 * length ? undefined : result;
  if (!(result instanceof Refusal)) return result;
  if (result.reason === TOO_SHARED && joinWithParent(value, context)) return DISCARDED;
  if (isLong || survey.reaches(NODES_WORTH_A_WARNING)) warnOf(value, result, context);
  return undefined;
}

let reading: typeof import('./read.ts') | undefined;

function reader(): typeof import('./read.ts') {
  if (reading) return reading;
  throw new HickleError(
    'LOADER_FAILED',
    'A packed collection was read before its loader was prepared.',
  );
}

/** With `pack`, a large collection of small values is one dataset, whatever their mix. */
export const packedCollectionLoader: Loader<object> = defineLoader<object>({
  name: 'js:packed',
  test: isCollection,
  create: (value, context) => (context.pack ? describeCollection(value, context) : undefined),
  prepare: () =>
    reading
      ? undefined
      : import('./read.ts').then((module) => {
          reading = module;
        }),
  // The objects that it shares with the rest of the value are its extra, and may lead back to it.
  load: (dataset, context) =>
    extraReference(dataset.node)
      ? reader().beginCollection(dataset)
      : reader().readCollection(dataset, context),
  restore: (collection, extra, context) => reader().fillCollection(collection, extra, context),
  lazy: async (node) =>
    node.asLoaded(async () => {
      const type = textAttribute(node.object, 'js_class') ?? 'Array';
      const kind = type === 'Array' || type === 'Set' ? 'list' : 'group';
      return { kind, type, length: numberAttribute(node.object, 'js_length') };
    }),
});
