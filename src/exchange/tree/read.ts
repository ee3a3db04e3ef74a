// Turns value.json back into nodes, from which the usual load walk makes the value.
import { uniformValues } from '../../../loaders/support/sequence.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { NO_STEP, type PathStep, pathOf } from '../../common/value-path.ts';
import { datasetOf, SCALAR } from '../../core/arrays/encode.ts';
import type { Dumper } from '../../core/dump/dumper.ts';
import { formOf } from '../../core/format/children.ts';
import { keyTypeOf, nameOfKey, PAIR } from '../../core/format/keys.ts';
import { ATTR, itemName } from '../../core/format/names.ts';
import type { PythonType } from '../../core/format/python-types.ts';
import { PY_DICT, PY_LIST, PY_NDARRAY, PY_SET, PY_TUPLE } from '../../core/format/python-types.ts';
import { extraAttribute } from '../../core/format/references.ts';
import { datasetForm } from '../../core/loader/dataset-form.ts';
import type { Description } from '../../core/loader/loader.ts';
import { OBJECT_REFERENCE } from '../../hdf5/datatype.ts';
import type { Attribute, GroupNode, Node, Reference } from '../../hdf5/node.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';
import type { JsonObject } from '../json/parse.ts';
import type { Document } from './document.ts';
import {
  type Arrays,
  entriesOf,
  expected,
  LEAVES,
  leafOf,
  listOf,
  readAttribute,
  readDataset,
  readPython,
} from './read-leaves.ts';
import { carrierOf, isTag, npyLoader } from './vocabulary.ts';

/** JSON that waits to become a node. */
interface Task extends PathStep {
  readonly json: unknown;
  readonly position: readonly Attribute[];
  deliver(node: Node): void;
}

const NOTES = ['$id', '$attrs', '$extra'];
const FORMS = ['fields', 'entries', 'items', 'members', 'data'];

/** The one tag of an object, which must have no key that would go unread. */
function tagOf(json: JsonObject): string {
  const keys = Object.keys(json).filter((key) => !NOTES.includes(key));
  const tag = keys.find(isTag);
  if (!tag) throw expected('a tag such as "$value" beside "$id", "$attrs" or "$extra"');
  const known = tag === '$type' ? [tag, 'python', FORMS.find((form) => form in json)] : [tag];
  const odd = keys.find((key) => !known.includes(key));
  if (odd === undefined) return tag;
  throw expected(`no ${quote(odd)} beside ${quote(tag)}. Your own keys start with "$$", not "$"`);
}

class NodeBuilder {
  readonly #document: Document;
  readonly #arrays: Arrays;
  readonly #dumper: Dumper;
  readonly #job: Job;
  readonly #tasks: Task[] = [];
  readonly #shared = new Map<unknown, Node>();
  readonly #references: (readonly [Reference, id: unknown, Task])[] = [];

  constructor(document: Document, arrays: Arrays, dumper: Dumper) {
    this.#document = document;
    this.#arrays = arrays;
    this.#dumper = dumper;
    this.#job = dumper.job;
  }

  run(): Node {
    const holder: GroupNode = { kind: 'group', attrs: [], links: [] };
    this.#link(holder, '', this.#document.value, undefined, NO_STEP, []);
    for (const task of this.#tasks) {
      try {
        const node = this.#node(task.json, task);
        node.attrs = [...node.attrs, ...task.position];
        task.deliver(node);
      } catch (error) {
        throw this.#document.blame(error, task.json, pathOf(task));
      }
    }
    for (const [reference, id, task] of this.#references) {
      reference.node = this.#shared.get(id);
      if (reference.node) continue;
      const error = new HickleError('DAMAGED', 'No value has the "$id" that this "$ref" names.');
      throw this.#document.blame(error, task.json, pathOf(task));
    }
    return holder.links[0].node;
  }

  /** Keeps a place in the group for a node that a later task makes. */
  #link(
    group: GroupNode,
    name: string,
    json: unknown,
    parent: PathStep | undefined,
    key: unknown,
    position: readonly Attribute[],
  ): void {
    const index = group.links.push({ name, node: group }) - 1;
    const deliver = (node: Node): void => {
      group.links[index] = { name, node };
    };
    this.#tasks.push({ parent, key, json, position, deliver });
  }

  #node(json: unknown, at: Task): Node {
    if (Array.isArray(json)) return this.#sequence('js:Array', PY_LIST, json, at);
    if (!isPlainObject(json)) return this.#dumper.run(json);
    if (!Object.keys(json).some(isTag)) {
      return this.#entries('js:Object', PY_DICT, entriesOf(json, '$value'), at);
    }
    const tag = tagOf(json);
    const node = this.#tagged(tag, json, at);
    if ('$id' in json) {
      if (tag === '$ref' || typeof json.$id === 'object' || this.#shared.has(json.$id)) {
        throw expected('an "$id" that is a number or string, is used once, and is not on a "$ref"');
      }
      this.#shared.set(json.$id, node);
    }
    for (const [name, value] of '$attrs' in json ? entriesOf(json.$attrs, '$attrs') : []) {
      if (name === ATTR.type || name === ATTR.extra) throw expected(`no attribute ${quote(name)}`);
      const others = node.attrs.filter((attribute) => attribute.name !== name);
      node.attrs = [...others, readAttribute(name, value, this.#arrays)];
    }
    if ('$extra' in json) {
      const deliver = (extra: Node): void => {
        node.attrs = [...node.attrs, extraAttribute(extra)];
      };
      this.#tasks.push({ parent: at, key: NO_STEP, json: json.$extra, position: [], deliver });
    }
    return node;
  }

  #tagged(tag: string, json: JsonObject, at: Task): Node {
    const content = json[tag];
    switch (tag) {
      case '$value':
        if (isPlainObject(content) && Object.keys(content).some(isTag)) {
          throw expected('plain JSON after "$value"');
        }
        return this.#node(content, at);
      case '$ref': {
        const reference: Reference = {};
        this.#references.push([reference, content, at]);
        this.#job.spendNodes(1);
        return datasetOf({ type: OBJECT_REFERENCE, shape: SCALAR, data: [reference] }, []);
      }
      case '$hole':
        if (typeof at.key !== 'number') throw expected('"$hole" only as an item of a list');
        return this.#dataset('js:hole', { data: null });
      case '$tuple':
        return this.#sequence('js:frozen Array', PY_TUPLE, this.#itemsOf(content, tag), at);
      case '$set':
        return this.#sequence('js:Set', PY_SET, this.#itemsOf(content, tag), at);
      case '$map':
        return this.#entries('js:Map', PY_DICT, pairsOf(content, tag), at);
      case '$type':
        return this.#typed(json, at);
    }
    const read = LEAVES.get(tag);
    if (!read) throw expected(`a known tag, not ${quote(tag)}. Your own keys start with "$$"`);
    const value = read(content, this.#arrays.get(json) as NDArray);
    if (Array.isArray(value)) return this.#sequence('js:Array', PY_LIST, value, at);
    if (!(value instanceof NDArray)) return this.#dumper.run(value);
    return this.#dataset(npyLoader.name, { values: carrierOf(value), python: PY_NDARRAY });
  }

  #typed(json: JsonObject, at: Task): Node {
    const name = json.$type;
    if (name !== null && typeof name !== 'string') throw expected('a name after "$type"');
    const form = FORMS.find((key) => key in json);
    if (!form) throw expected(`one of ${FORMS.map(quote).join(', ')} beside "$type"`);
    const content = json[form];
    const given = 'python' in json ? readPython(json.python) : undefined;
    if (form === 'data') {
      const description = readDataset(content, this.#arrays);
      return this.#dataset(name, {
        ...description,
        python: description.values ? readPython(json.python) : given,
      });
    }
    const python =
      given ?? (form === 'members' ? readPython(given) : form === 'items' ? PY_LIST : PY_DICT);
    // The base type decides how the walk reads a group, unless it has a count of items.
    const implied = formOf({ attrs: [] }, python.baseType);
    const wanted = form === 'fields' ? 'entries' : form;
    if (implied !== wanted && (implied !== 'members' || form !== 'items')) {
      throw expected(`${quote(implied)} for the base type ${quote(python.baseType)}`);
    }
    if (form === 'items') return this.#items(name, python, this.#itemsOf(content, form), at);
    if (form === 'entries') return this.#entries(name, python, pairsOf(content, form), at);
    if (form === 'fields') return this.#entries(name, python, entriesOf(content, form), at);
    const group = this.#group(name, python);
    for (const [key, member] of entriesOf(content, form))
      this.#link(group, key, member, at, key, []);
    return group;
  }

  #itemsOf(json: unknown, what: string): unknown[] {
    return listOf(Array.isArray(json) ? json : leafOf(json, this.#arrays), what);
  }

  #dataset(name: string | null, description: Description): Node {
    const { values, python, marker } = datasetForm(description);
    this.#job.spendNodes(1);
    const type = this.#dumper.references.typeAttribute(name, description.python ?? python);
    return datasetOf(values, marker && !description.python ? [type, marker] : [type]);
  }

  #group(name: string | null, python: PythonType, ...attrs: Attribute[]): GroupNode {
    this.#job.spendNodes(1);
    const type = this.#dumper.references.typeAttribute(name, python);
    return { kind: 'group', attrs: [type, ...attrs], links: [] };
  }

  #sequence(name: string, python: PythonType, items: readonly unknown[], at: Task): Node {
    const values = uniformValues(items);
    return values ? this.#dataset(name, { values, python }) : this.#items(name, python, items, at);
  }

  #items(
    name: string | null,
    python: PythonType,
    items: readonly unknown[],
    at: PathStep,
  ): GroupNode {
    const { positions } = this.#dumper;
    const group = this.#group(name, python, positions.itemCount(items.length));
    for (const [index, item] of items.entries()) {
      this.#link(group, itemName(index), item, at, index, positions.item(index));
    }
    return group;
  }

  #entries(name: string | null, python: PythonType, pairs: readonly unknown[][], at: Task): Node {
    const { positions } = this.#dumper;
    const group = this.#group(name, python);
    for (const [index, [key, value]] of pairs.entries()) {
      const keyType = keyTypeOf(key);
      const position = positions.entry(index, keyType);
      if (keyType !== PAIR) {
        this.#link(group, nameOfKey(key), value, at, key, position);
        continue;
      }
      const pair = this.#group(null, PY_TUPLE, ...position, positions.itemCount(2));
      this.#link(pair, itemName(0), key, at, key, positions.item(0));
      this.#link(pair, itemName(1), value, at, key, positions.item(1));
      group.links.push({ name: itemName(index), node: pair });
    }
    return group;
  }
}

function pairsOf(json: unknown, what: string): unknown[][] {
  const keys = new Set<unknown>();
  return listOf(json, what).map((pair, index) => {
    const isPair = Array.isArray(pair) && pair.length === 2;
    if (isPair && keys.size < keys.add(pair[0]).size) return pair;
    throw expected(`[key, value] with a key of its own as item ${index} of ${quote(what)}`);
  });
}

/** The node of the document's value. Its types are added to the table of `dumper`. */
export function buildNodes(document: Document, arrays: Arrays, dumper: Dumper): Node {
  return new NodeBuilder(document, arrays, dumper).run();
}
