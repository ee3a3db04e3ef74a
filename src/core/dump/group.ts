import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { NO_STEP, type PathStep } from '../../common/value-path.ts';
import { findAttribute, type GroupNode, type Node } from '../../hdf5/node.ts';
import { isStorableName } from '../arrays/attributes.ts';
import { FloatKey, keyTypeOf, nameOfKey, PAIR } from '../format/keys.ts';
import { itemName } from '../format/names.ts';
import { PY_DICT, PY_LIST, PY_TUPLE, type PythonType } from '../format/python-types.ts';
import type { Description } from '../loader/loader.ts';
import type { Dumper } from './dumper.ts';
import { textCost } from './load-cost.ts';

/** Dumps the children of a group, one at each step of the walk. */
export interface ChildWriter {
  /** Links one more child to the group and notes its key in `step`. False when none is left. */
  storeNext(group: GroupNode, step: PathStep, dumper: Dumper): boolean;
}

interface Children extends ChildWriter {
  readonly python: PythonType | undefined;
  /** For a list, its `num_items`. */
  readonly count: number | undefined;
}

/** A skipped item is stored as undefined, so that later items keep their indices. */
function storeItem(group: GroupNode, item: unknown, dumper: Dumper): void {
  const index = group.links.length;
  const position = dumper.positions.item(index);
  const node = dumper.visit(item, position, true) ?? dumper.visit(undefined, position, false);
  group.links.push({ name: itemName(index), node: node as Node });
}

/** Gives the newest child those of its `memberAttrs` that its own loader did not write. */
function addMemberAttrs(group: GroupNode, memberAttrs: Description['memberAttrs']): void {
  if (!memberAttrs) return;
  const { name, node } = group.links[group.links.length - 1];
  const added = memberAttrs.get(name)?.filter((attribute) => !findAttribute(node, attribute.name));
  if (added) node.attrs = [...node.attrs, ...added];
}

class NumberedChildren implements Children {
  readonly python = PY_LIST;
  readonly count: number;
  readonly #items: readonly unknown[];
  readonly #attrs: Description['memberAttrs'];

  constructor(items: readonly unknown[], memberAttrs: Description['memberAttrs']) {
    this.#attrs = memberAttrs;
    this.#items = items;
    this.count = items.length;
  }

  storeNext(group: GroupNode, step: PathStep, dumper: Dumper): boolean {
    const index = group.links.length;
    if (index === this.count) return false;
    step.key = index;
    storeItem(group, this.#items[index], dumper);
    addMemberAttrs(group, this.#attrs);
    return true;
  }
}

class KeyedChildren implements Children {
  readonly python = PY_DICT;
  readonly count = undefined;
  readonly #entries: readonly (readonly [unknown, unknown])[];
  #next = 0;
  /** A pair that has its key, and waits for the key's own children before it gets its value. */
  #pair: GroupNode | undefined;

  constructor(entries: Iterable<readonly [unknown, unknown]>) {
    this.#entries = Array.isArray(entries) ? entries : [...entries];
  }

  storeNext(group: GroupNode, step: PathStep, dumper: Dumper): boolean {
    if (this.#pair) {
      storeItem(this.#pair, this.#entries[this.#next - 1][1], dumper);
      this.#pair = undefined;
      return true;
    }
    if (this.#next === this.#entries.length) return false;
    const entry = this.#entries[this.#next++];
    const key = entry[0];
    const keyType = keyTypeOf(key);
    const index = group.links.length;
    const { positions } = dumper;
    step.key = key instanceof FloatKey ? key.value : key;
    if (keyType !== PAIR) {
      const node = dumper.visit(entry[1], positions.entry(index, keyType), true);
      if (!node) return true;
      const name = nameOfKey(key);
      dumper.job.spendBytes(textCost(name));
      group.links.push({ name, node });
      return true;
    }
    if (dumper.leavesOut?.(entry[1], NO_STEP)) return true;
    const keyNode = dumper.visit(key, positions.item(0), true);
    if (!keyNode) return true;
    dumper.job.spendNodes(1);
    const type = dumper.references.typeAttribute(null, PY_TUPLE);
    const attrs = [type, ...positions.entry(index, PAIR), positions.itemCount(2)];
    this.#pair = { kind: 'group', attrs, links: [{ name: itemName(0), node: keyNode }] };
    group.links.push({ name: itemName(index), node: this.#pair });
    return true;
  }
}

class NamedChildren implements Children {
  readonly python = undefined;
  readonly count = undefined;
  readonly #members: [string, unknown][];
  readonly #attrs: Description['memberAttrs'];

  constructor({ members = {}, memberAttrs }: Description) {
    this.#members = Object.entries(members);
    this.#attrs = memberAttrs;
  }

  storeNext(group: GroupNode, step: PathStep, dumper: Dumper): boolean {
    if (group.links.length === this.#members.length) return false;
    const [name, value] = this.#members[group.links.length];
    if (!isStorableName(name) || name.includes('/') || name === '.') {
      throw new HickleError('LOADER_FAILED', `${quote(name)} cannot be an HDF5 name. Use entries.`);
    }
    step.key = name;
    group.links.push({ name, node: dumper.visit(value, [], false) as Node });
    addMemberAttrs(group, this.#attrs);
    return true;
  }
}

/** The children that a description asks for, or undefined for a dataset. */
export function childrenOf(description: Description): Children | undefined {
  if (description.entries) return new KeyedChildren(description.entries);
  if (description.items) return new NumberedChildren(description.items, description.memberAttrs);
  return description.members ? new NamedChildren(description) : undefined;
}
