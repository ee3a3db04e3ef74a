// What generations 2 to 4 share: a tag is an attribute, and a list is `data_0`, `data_1` and so on.
import { HickleError } from '../../src/common/errors.ts';
import type { Job } from '../../src/common/job.ts';
import { quote } from '../../src/common/text.ts';
import {
  type HasAttributes,
  labelAttribute,
  textAttribute,
} from '../../src/core/arrays/attributes.ts';
import { datasetOf } from '../../src/core/arrays/encode.ts';
import { ATTR } from '../../src/core/format/names.ts';
import type { StoredGroup } from '../../src/core/loader/stored.ts';
import { elementCount, findAttribute, type GroupNode, type Node } from '../../src/hdf5/node.ts';
import type { EntrySettings } from './generation.ts';
import { inNumericOrder, linksByName, loadLegacy, type TaggedChild, Tags } from './layout.ts';
import { parseLiteral } from './literal.ts';

/** One entry of a dict: its key, and the group that holds its value. */
export interface DictItem {
  readonly key: unknown;
  readonly group: GroupNode;
}

/** Where one of these generations differs from the others. */
export interface GenerationRules {
  readonly tagAttribute: string;
  /** The name of the one value in an entry, or in an item of a dict. */
  readonly valueLink: string;
  /** The base type and class for a node with this tag. */
  typeOf(tag: string, node: Node, job: Job): readonly [baseType: string, className?: string];
  dictItems(dict: GroupNode, job: Job): DictItem[];
}

/** A key that is no literal, such as a date, stays as Python printed it. */
export function keyOfRepr(text: string, python2: boolean, job: Job): unknown {
  const key = parseLiteral(text, python2);
  if (key !== undefined) return key;
  const message = `The dict key ${quote(text)} was stored only as printed, so it stays a string.`;
  job.warn('INEXACT', message, '', 'printed key');
  return text;
}

/** hickle 3 wrapped each attribute of an astropy value in a list of one. */
function unwrapAttributes(node: Node, baseType: string): Node {
  if (!baseType.startsWith('astropy_') || baseType === 'astropy_table') return node;
  const attrs = node.attrs.map((a) => (elementCount(a.shape) === 1 ? { ...a, shape: [] } : a));
  const isText = baseType === 'astropy_time' && 'type' in node && node.type?.class === 'string';
  const declared = findAttribute(node, ATTR.dtype) !== undefined;
  return { ...node, attrs: isText && !declared ? [...attrs, TEXT_DTYPE] : attrs };
}

const TEXT_DTYPE = labelAttribute(ATTR.dtype, '<U');

class TagReader {
  readonly tags = new Tags();
  readonly #rules: GenerationRules;
  readonly #job: Job;

  constructor(rules: GenerationRules, job: Job) {
    this.#rules = rules;
    this.#job = job;
  }

  #tagOn(node: HasAttributes): string | undefined {
    return textAttribute(node, this.#rules.tagAttribute);
  }

  /** The value under `name`, tagged, and joined with its mask if it has one. */
  value(links: ReadonlyMap<string, Node>, name: string): Node {
    const node = links.get(name);
    if (!node) throw new HickleError('DAMAGED', `The value ${quote(name)} is missing.`);
    const tag = this.#tagOn(node);
    if (tag === undefined) return node;
    if (tag === 'ndarray_masked_data') return this.tags.masked(node, links.get(`${name}_mask`));
    if (tag === 'ndarray_masked') {
      // Up to hickle 2.0.4, the mask is an attribute.
      const mask = findAttribute(node, 'mask');
      if (mask?.error) throw mask.error;
      const attrs = node.attrs.filter((attribute) => attribute !== mask);
      return this.tags.masked({ ...node, attrs }, mask && datasetOf(mask, []));
    }
    const [baseType, className] = this.#rules.typeOf(tag, node, this.#job);
    return this.tags.set(unwrapAttributes(node, baseType), baseType, className);
  }

  members({ node: group, tag: { baseType = '' } }: StoredGroup): TaggedChild[] {
    if (baseType === 'dict') {
      const { valueLink } = this.#rules;
      const items = this.#rules.dictItems(group, this.#job);
      return items.map((item) => ({
        key: item.key,
        node: this.value(linksByName(item.group), valueLink),
      }));
    }
    if (/^(csr|csc|bsr)_matrix$/.test(baseType)) {
      return group.links.map(({ name, node }) => ({
        key: name,
        node: this.tags.set(node, name === 'shape' ? 'legacy tuple' : 'legacy ndarray'),
      }));
    }
    const links = linksByName(group);
    const values = group.links.filter(({ node }) => this.#tagOn(node) !== 'ndarray_masked_mask');
    const isList =
      /^(list|tuple|set|legacy keys)$/.test(baseType) ||
      values.every(({ name }) => /^data_\d+$/.test(name));
    return (isList ? inNumericOrder(values, 'data_') : values).map(({ name }, index) => ({
      key: isList ? index : name,
      node: this.value(links, name),
    }));
  }
}

export function loadTagged(
  entry: GroupNode,
  rules: GenerationRules,
  settings: EntrySettings,
): Promise<unknown> {
  const reading = new TagReader(rules, settings.job);
  const root = reading.value(linksByName(entry), rules.valueLink);
  return loadLegacy(root, reading.tags, (group) => reading.members(group), settings);
}
