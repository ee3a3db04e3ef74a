import { NO_BYTES } from '../../common/bytes.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import { elementCount, type Link, type Node } from '../../hdf5/node.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { decodeElement, dtypeOf } from '../arrays/decode.ts';
import { numberValues } from '../arrays/encode.ts';
import { isFormatAttribute, named, textAttribute } from '../attributes.ts';
import { datasetItem } from '../foreign/dataset.ts';
import { type DatasetObject, idOf } from '../foreign/objects.ts';
import type { Call } from './call.ts';
import type { Item, Member } from './item.ts';
import { valueItem } from './value-item.ts';

/** No file can have an attribute of this name. */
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
export class Skeleton {
  readonly #call: Call;
  readonly #tagsAreDatasets: boolean;
  readonly #nodes = new Map<number, Node>();
  readonly #arrays = new Map<unknown, DatasetObject>();

  constructor(call: Call, tagsAreDatasets: boolean) {
    this.#call = call;
    this.#tagsAreDatasets = tagsAreDatasets;
  }

  /** The node behind a link of the group `parent`, which is `depth` levels into the entry. */
  async node(link: StoredLink, parent: number, depth = 0): Promise<Node> {
    const { objects, job } = this.#call;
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
    const loaded = valueItem(value, path, this.#call.job);
    const wrap = ({ key, open }: Member): Member => ({
      key,
      open: async (place) => this.item(await (await open(place)).value(), place),
    });
    return {
      ...loaded,
      value: () => this.#filled(value, path),
      array: undefined,
      parts: async () => {
        const parts = await loaded.parts?.();
        return (
          parts && {
            async list(limit) {
              const { members, count } = await parts.list(limit);
              return { members: members.map(wrap), count };
            },
            find: (step) => parts.find(step).then((member) => member && wrap(member)),
          }
        );
      },
    };
  }

  async #isPlainArray(object: DatasetObject, parent: number, tagLink: string): Promise<boolean> {
    if (!object.shape?.length || !isNumericDtype(dtypeOf(object.type))) return false;
    if (!this.#tagsAreDatasets) {
      return (textAttribute(object, 'base_type') ?? textAttribute(object, 'type')) === 'ndarray';
    }
    const { objects } = this.#call;
    const id = (await objects.link(parent, tagLink))?.id;
    const tag = id === undefined ? undefined : await objects.header(id);
    if (tag?.kind !== 'dataset' || dtypeOf(tag.type) !== 'string' || elementCount(tag.shape) !== 1)
      return false;
    return decodeElement(tag.type, (await objects.dataset(tag.id)).data, 0) === 'ndarray';
  }

  #arrayItem(value: unknown, path: string): Item | undefined {
    const object = value instanceof NDArray ? this.#arrays.get(value.attrs[STAND_IN]) : undefined;
    return object && datasetItem(this.#call, object, path, isFormatAttribute);
  }

  async #filled(value: unknown, path: string): Promise<unknown> {
    for (const part of objectsUnder(value)) {
      const array = this.#arrayItem(part, path);
      if (array) Object.assign(part as NDArray, await array.value());
    }
    return value;
  }
}
