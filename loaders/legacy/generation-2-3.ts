// hickle 2 and 3: the tag is the attribute `type`. Generation 3 adds tags, and keys of any type.
import { HickleError } from '../../src/common/errors.ts';
import type { Job } from '../../src/common/job.ts';
import { quote } from '../../src/common/text.ts';
import { scalarAttribute, textAttribute } from '../../src/core/arrays/attributes.ts';
import { linkedNode } from '../../src/core/format/children.ts';
import { findAttribute, type GroupNode, type Node } from '../../src/hdf5/node.ts';
import { type DictItem, type GenerationRules, keyOfRepr, loadTagged } from './attribute-layout.ts';
import { type EntryProbe, type Generation, NotAnEntry } from './generation.ts';
import { enterOnce } from './layout.ts';

const BASE_TYPES = new Map(
  Object.entries({
    ndarray: 'legacy ndarray',
    'numpy.ndarray': 'legacy ndarray',
    python_dtype: 'legacy scalar',
    np_scalar: 'legacy scalar',
    // A NumPy scalar in generation 2, and the name of a dtype in generation 3.
    np_dtype: 'legacy scalar',
    string: 'legacy string',
    unicode: 'legacy string',
    bytes: 'legacy bytes',
    pickle: 'legacy pickle',
    none: 'None',
  }),
);

/** hickle stored anything iterable item by item, under the name of its class. */
const SEQUENCES = new Map(
  Object.entries({
    list: 'list',
    tuple: 'tuple',
    set: 'set',
    frozenset: 'set',
    range: 'list',
    xrange: 'list',
    'collections.deque': 'list',
  }),
);
const DICTS = /^(dict|collections\.(OrderedDict|defaultdict|Counter))$/;

function tagOn(node: Node): string | undefined {
  return textAttribute(node, 'type');
}

function isItemOrFolder(node: Node): boolean {
  return node.kind === 'group' && (tagOn(node) ?? 'dict_item') === 'dict_item';
}

function typeOf(tag: string, node: Node): [string, string?] {
  const className = /^<(?:type|class) '(.*)'>$/.exec(tag)?.[1];
  if (className === undefined) return [BASE_TYPES.get(tag) ?? tag];
  const sequence = SEQUENCES.get(className);
  // These classes can be made from their items, as hickle 5 would.
  const kept = /^collections\.(deque|OrderedDict)$/.test(className) ? className : undefined;
  const own = className === 'frozenset' ? 'builtins.frozenset' : kept;
  if (sequence) return [node.kind === 'group' ? sequence : `legacy ${sequence}`, own];
  const unknown: [string, string] = [
    className,
    className.includes('.') ? className : `builtins.${className}`,
  ];
  if (node.kind !== 'group') return unknown;
  const items = node.links.filter((link) => isItemOrFolder(link.node));
  if (items.length > 0) return ['dict', kept];
  if (!DICTS.test(className)) return unknown;
  return [node.links.length > 0 ? 'legacy keys' : 'dict'];
}

/** Strings are quoted from hickle 3.4 on, which also changed the tag of a dict. */
function keyOf(name: string, item: GroupNode, areQuoted: boolean, job: Job): unknown {
  const keyType = textAttribute(item, 'key_type');
  if (keyType === undefined || (!areQuoted && /'(str|unicode)'/.test(keyType))) return name;
  return keyOfRepr(name, keyType.startsWith('<type'), job);
}

/** A slash in a key made nested groups, whose names are joined again. */
function dictItems(dict: GroupNode, job: Job): DictItem[] {
  const areQuoted = tagOn(dict) !== 'dict';
  const items: DictItem[] = [];
  const seen = new Set<Node>();
  const pending = dict.links.toReversed();
  for (let link = pending.pop(); link; link = pending.pop()) {
    const { name, node: group } = link;
    if (group.kind === 'unreadable') throw group.error;
    if (group.kind !== 'group' || !isItemOrFolder(group)) {
      throw new HickleError('DAMAGED', `${quote(name)} is not an item of a dict.`);
    }
    enterOnce(seen, group);
    const isItem = tagOn(group) === 'dict_item';
    if (isItem) items.push({ key: keyOf(name, group, areQuoted, job), group });
    for (const inner of group.links.toReversed()) {
      if (isItem && !isItemOrFolder(inner.node)) continue;
      pending.push({ name: `${name}/${inner.name}`, node: inner.node });
    }
  }
  return items;
}

const rules: GenerationRules = { tagAttribute: 'type', valueLink: 'data_0', typeOf, dictItems };

/** The version stays on the root, also for an entry in a subgroup. */
function versionOf(group: EntryProbe): unknown {
  const marked = findAttribute(group, 'CLASS') ? group : group.root;
  if (!group.has('data_0') || textAttribute(marked, 'CLASS') !== 'hickle') return undefined;
  // A group that existed before the dump got no tag; one with another tag is part of a value.
  const isEntry = (textAttribute(group, 'type') ?? 'hickle') === 'hickle';
  return isEntry ? scalarAttribute(marked, 'VERSION') : undefined;
}

function generation(number: number, versionType: 'number' | 'string'): Generation {
  return {
    number,
    valueLink: rules.valueLink,
    recognises: (group) => typeof versionOf(group) === versionType,
    load(entry, settings): Promise<unknown> {
      const value = linkedNode(entry, rules.valueLink);
      if (value?.kind === 'unreadable') throw value.error;
      if (!value || tagOn(value) === undefined) throw new NotAnEntry();
      return loadTagged(entry, rules, settings);
    },
  };
}

/** hickle 2.1 calls its version 3, so only the type of the version tells the two apart. */
export const generation2: Generation = generation(2, 'number');
export const generation3: Generation = generation(3, 'string');
