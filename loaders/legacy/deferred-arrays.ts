import { NO_BYTES } from '../../src/common/bytes.ts';
import { named, textAttribute } from '../../src/core/arrays/attributes.ts';
import { decodeElement, dtypeOf } from '../../src/core/arrays/decode.ts';
import { numberValues } from '../../src/core/arrays/encode.ts';
import { type DatasetObject, idOf } from '../../src/core/file/objects.ts';
import { ATTR, isFormatAttribute } from '../../src/core/format/names.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { datasetItem } from '../../src/core/items/dataset-item.ts';
import type { Item, Member } from '../../src/core/items/item.ts';
import { valueItem } from '../../src/core/items/value-item.ts';
import type { StoredLink } from '../../src/hdf5/engine.ts';
import { elementCount, type Link, type Node } from '../../src/hdf5/node.ts';
import { isNumericDtype } from '../../src/values/dtype.ts';
import { NDArray } from '../../src/values/ndarray.ts';

/** Marks an empty array with the id of its dataset. No file can have an attribute of this name. */
const STAND_IN = '\0dataset';

/** The loaded objects under a value, itself included. */
function objectsUnder(value: unknown): Set<unknown> {
  const found = new Set([value]);
  for (const object of found) {
    if (typeof object !== 'object' || object === null || ArrayBuffer.isView(object)) continue;
    const isCollection = object instanceof Map || object instanceof Set;
    for (const part of isCollection ? object.values() : Object.values(object)) {
      if (typeof part === 'object') found.add(part);
    }
  }
  return found;
}

/**
 * An old hickle entry without the data of its plain arrays. Each is loaded as an empty NDArray that
 * names its dataset, so the old layouts need no second, lazy reader.
 */
export class DeferredArrays {
  readonly #context: ReadContext;
  readonly #tagsAreDatasets: boolean;
  readonly #nodes = new Map<number, Node>();
  readonly #arrays = new Map<unknown, DatasetObject>();

  constructor(context: ReadContext, tagsAreDatasets: boolean) {
    this.#context = context;
    this.#tagsAreDatasets = tagsAreDatasets;
  }

  /** The node behind a link of the group `parent`, which is `depth` levels into the entry. */
  async node(link: StoredLink, parent: number, depth = 0): Promise<Node> {
    const { objects, job } = this.#context;
    job.checkAborted();
    // An item of a dict has a group of its own.
    job.checkDepth(Math.floor(depth / 2));
    const object = await objects.header(idOf(link));
    const { id, attrs } = object;
    const known = this.#nodes.get(id);
    if (known) return known;
    if (object.kind === 'group') {
      const links: Link[] = [];
      const group = { kind: 'group', id, attrs, links } as const;
      this.#nodes.set(id, group);
      for (const inner of await objects.links(id)) {
        links.push({ name: inner.name, node: await this.node(inner, id, depth + 1) });
      }
      return group;
    }
    const tagLink = depth === 0 ? 'type' : `_${link.name}`;
    if (object.kind !== 'dataset' || !(await this.#isPlainArray(object, parent, tagLink))) {
      return objects.tree(id);
    }
    this.#arrays.set(id, object);
    const marked = [...attrs, named(STAND_IN, numberValues(id))];
    return { kind: 'dataset', attrs: marked, type: object.type, shape: [0], data: NO_BYTES };
  }

  /** The item for a value that was loaded from such nodes. */
  item(value: unknown, path: string): Item {
    const array = this.#arrayItem(value, path);
    if (array) return array;
    const loaded = valueItem(value, path, this.#context.job);
    const wrap = ({ key, open }: Member): Member => ({
      key,
      open: async (at) => this.item(await (await open(at)).value(), at),
    });
    return {
      ...loaded,
      value: () => this.#withArrays(value, path),
      array: undefined,
      members: async () => {
        const source = await loaded.members?.();
        return (
          source && {
            async list(limit) {
              const { members, count } = await source.list(limit);
              return { members: members.map(wrap), count };
            },
            find: (step) => source.find(step).then((member) => member && wrap(member)),
          }
        );
      },
    };
  }

  async #isPlainArray(object: DatasetObject, parent: number, tagLink: string): Promise<boolean> {
    if (!object.shape?.length || !isNumericDtype(dtypeOf(object.type))) return false;
    if (!this.#tagsAreDatasets) {
      return (textAttribute(object, ATTR.baseType) ?? textAttribute(object, 'type')) === 'ndarray';
    }
    const { objects } = this.#context;
    const id = (await objects.link(parent, tagLink))?.id;
    const tag = id === undefined ? undefined : await objects.header(id);
    if (tag?.kind !== 'dataset' || dtypeOf(tag.type) !== 'string' || elementCount(tag.shape) !== 1)
      return false;
    return decodeElement(tag.type, (await objects.dataset(tag.id)).data, 0) === 'ndarray';
  }

  #arrayItem(value: unknown, path: string): Item | undefined {
    const object = value instanceof NDArray ? this.#arrays.get(value.attrs[STAND_IN]) : undefined;
    return object && datasetItem(this.#context, object, path, isFormatAttribute);
  }

  async #withArrays(value: unknown, path: string): Promise<unknown> {
    for (const part of objectsUnder(value)) {
      const array = this.#arrayItem(part, path);
      if (array) Object.assign(part as NDArray, await array.value());
    }
    return value;
  }
}
