import { numberAttribute, textAttribute } from '../../src/core/arrays/attributes.ts';
import { PY_PICKLE } from '../../src/core/format/python-types.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { isUsedAsKey } from '../support/hashable.ts';
import { allOfType } from '../support/sequence.ts';
import { CollectionWriter } from './write.ts';

/** A collection is packed only where that saves this many nodes. */
const FEWEST_NODES = 256;
/** With fewer members, the root and its children stay groups, so that a Store can read them singly. */
const MANY_MEMBERS = 64;
const MANY_INTEGERS = 4096;
const COLLECTIONS = new Set(['Array', 'Object', 'Map', 'Set']);

let readCollection: typeof import('./read.ts').readCollection | undefined;

function memberCount(value: object): number {
  return Array.isArray(value)
    ? value.length
    : (value as Set<unknown>)[Symbol.iterator]
      ? (value as Set<unknown>).size
      : Object.keys(value).length;
}

function isLongListOfIntegers(items: readonly unknown[]): boolean {
  return items.length >= MANY_INTEGERS && items.every(Number.isInteger);
}

function describeCollection(value: object, context: DumpContext): Description | undefined {
  const length = memberCount(value);
  const isLong = length >= MANY_MEMBERS;
  if (length === 0 || (!isLong && context.depth < 2) || isUsedAsKey(value, context))
    return undefined;
  const isUniform =
    Array.isArray(value) && (allOfType(value, 'number') || allOfType(value, 'boolean'));
  if (isUniform && !isLongListOfIntegers(value)) return undefined;
  const fewestRecords = isLong ? MANY_MEMBERS : 2;
  let writer = new CollectionWriter(context, new Set(), fewestRecords);
  let bytes = writer.write(value);
  // Unpacked, a list of integers is one dataset with 8 bytes for each.
  if (!bytes || (isUniform ? bytes.length > 6 * length : writer.nodes < FEWEST_NODES))
    return undefined;
  if (writer.repeated.size > 0) {
    writer = new CollectionWriter(context, writer.repeated, fewestRecords);
    bytes = writer.write(value);
  }
  if (!bytes || !context.inline([...writer.objects].slice(1), true)) return undefined;
  const attrs = { js_class: builtinClassOf(value), js_length: length };
  return { bytes, python: PY_PICKLE, attrs, formatVersion: 2 };
}

/** With `pack`, a large collection of small values is one dataset, whatever their mix. */
export const packedCollectionLoader: Loader<object> = defineLoader<object>({
  name: 'js:packed',
  test: (value) => COLLECTIONS.has(builtinClassOf(value)),
  create: (value, context) => (context.pack ? describeCollection(value, context) : undefined),
  prepare: () =>
    readCollection
      ? undefined
      : import('./read.ts').then((module) => {
          readCollection = module.readCollection;
        }),
  load: (dataset, { job }) => readCollection?.(dataset.bytes(), job) as object,
  lazy: async (node) =>
    node.asLoaded(async () => {
      const type = textAttribute(node.object, 'js_class') ?? 'Array';
      const kind = type === 'Array' || type === 'Set' ? 'list' : 'group';
      return { kind, type, length: numberAttribute(node.object, 'js_length') };
    }),
});
