import type { Attribute } from '../../node.ts';
import { compareNames } from '../format/name-index.ts';

const MOST_BRANCHES = 64;
/** Up to this length, the built-in sort takes longer to set up than an insertion sort to finish. */
const SHORT_LIST = 8;

/** A node in a trie of attributes, so that objects with the same ones share one array of them. */
export class AttributeList {
  readonly #before: AttributeList | undefined;
  readonly #last: Attribute | undefined;
  readonly #length: number;
  #recent: AttributeList | undefined;
  #branches: Map<Attribute, AttributeList> | undefined;
  #array: Attribute[] | undefined;
  #sorted: Attribute[] | undefined;

  constructor(before?: AttributeList, last?: Attribute) {
    this.#before = before;
    this.#last = last;
    this.#length = before ? before.#length + 1 : 0;
  }

  and(attribute: Attribute): AttributeList {
    const recent = this.#recent;
    if (recent && recent.#last === attribute) return recent;
    let list = this.#branches?.get(attribute);
    if (!list) {
      list = new AttributeList(this, attribute);
      if (recent) this.#branches ??= new Map([[recent.#last as Attribute, recent]]);
      if (this.#branches && this.#branches.size < MOST_BRANCHES)
        this.#branches.set(attribute, list);
    }
    this.#recent = list;
    return list;
  }

  byName(): readonly Attribute[] {
    this.#sorted ??= sortedByName(this.toArray());
    return this.#sorted;
  }

  toArray(): readonly Attribute[] {
    if (this.#array) return this.#array;
    const array = new Array<Attribute>(this.#length);
    for (let list: AttributeList = this; list.#before; list = list.#before) {
      array[list.#length - 1] = list.#last as Attribute;
    }
    this.#array = array;
    return array;
  }
}

function sortedByName(attrs: readonly Attribute[]): Attribute[] {
  if (attrs.length > SHORT_LIST) return attrs.toSorted((a, b) => compareNames(a.name, b.name));
  const sorted = attrs.slice();
  for (let i = 1; i < attrs.length; i++) {
    let place = i;
    for (; place > 0 && compareNames(sorted[place - 1].name, attrs[i].name) > 0; place--) {
      sorted[place] = sorted[place - 1];
    }
    sorted[place] = attrs[i];
  }
  return sorted;
}
