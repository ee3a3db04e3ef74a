// Writes the dumper's nodes as JSON, so every type that has a loader can be exported.
import { forgettingLoader } from '../../../loaders/python/forgotten.ts';
import { locate } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { NO_STEP, type PathStep, pathOf } from '../../common/value-path.ts';
import { textAttribute } from '../../core/arrays/attributes.ts';
import { decodeItems } from '../../core/arrays/decode.ts';
import { dumpEntry } from '../../core/dump/entry.ts';
import { formOf, linkedNode } from '../../core/format/children.ts';
import { IN_PAIR, keyOfLink } from '../../core/format/keys.ts';
import { ATTR, POSITION_ATTRIBUTES, TABLE_LINK, VALUE_LINK } from '../../core/format/names.ts';
import { PY_DICT, PY_LIST, type PythonType, type Tag } from '../../core/format/python-types.ts';
import { extraReference, sharedReference } from '../../core/format/references.ts';
import type { Layout } from '../../core/load/layout.ts';
import { currentLayout } from '../../core/load/types-table.ts';
import { datasetForm } from '../../core/loader/dataset-form.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import { StoredDataset } from '../../core/loader/stored.ts';
import {
  type DatasetNode,
  elementCount,
  findAttribute,
  type GroupNode,
  type Node,
} from '../../hdf5/node.ts';
import { pickleClass } from '../../pickle/class-name.ts';
import { classNameOf } from '../../pickle/parse-class-name.ts';
import { NDArray } from '../../values/ndarray.ts';
import { plainSettings } from '../dumper.ts';
import type { OutFile } from '../files.ts';
import { fields, type Json, writeJson } from '../json/write.ts';
import { encodeNpy, type Npy } from '../numpy/write.ts';
import { fileNamer } from './names.ts';
import { carriedBy, DOCUMENT, escapeKey, isTag, VERSION, VERSION_KEY } from './vocabulary.ts';
import { attributeJson, datasetJson, sameValues, scalarJson } from './write-leaves.ts';

type At = PathStep | undefined;
/** The JSON of a node, and the attributes that it makes needless. */
type Body = readonly [Json, ...implied: string[]];

const SCALARS = /^js:(null|undefined|hole|boolean|number|bigint|string|Complex|Date)$/;
const LIST_TAGS = new Map([
  ['js:Array', ''],
  ['js:frozen Array', '$tuple'],
  ['js:Set', '$set'],
]);
/** A longer list of numbers goes into a .npy file. */
const MAX_INLINE_NUMBERS = 10_000;

/** A number for each node that is used in more than one place. */
function numberShared(entry: GroupNode): Map<Node, number> {
  const ids = new Map<Node, number>();
  const groups = [entry];
  for (const group of groups) {
    for (const { node } of group.links) {
      const target = sharedReference(node)?.node;
      if (target && !ids.has(target)) ids.set(target, ids.size + 1);
      if (node.kind === 'group') groups.push(node);
    }
  }
  return ids;
}

/** Gives the nodes of Blobs their data. */
async function readBlobs(entry: GroupNode): Promise<void> {
  const groups = [entry];
  for (const group of groups) {
    for (const { node } of group.links) {
      if (node.kind === 'group') groups.push(node);
      if (node.kind !== 'dataset' || !node.readRows) continue;
      Object.assign(node, { data: await node.readRows(0, node.shape?.[0] ?? 0) });
    }
  }
}

function isUsual(tag: Tag, usual: PythonType | undefined): boolean {
  return tag.baseType === usual?.baseType && tag.className === usual?.className;
}

function pythonJson({ baseType = '', className = '', pickle = new Uint8Array() }: Tag): Json {
  const json = fields({ baseType, className });
  const bytes = Buffer.from(pickle);
  return bytes.equals(pickleClass(className)) ? json : json.set('pickle', bytes.toString('base64'));
}

class TreeWriter {
  readonly files: OutFile[] = [];
  readonly #layout: Layout;
  readonly #ids: Map<Node, number>;
  readonly #job: Job;
  readonly #nameFor = fileNamer();

  constructor(entry: GroupNode, loaders: LoaderManager, job: Job) {
    this.#layout = currentLayout(entry, linkedNode(entry, TABLE_LINK), {
      loaders,
      job,
      classNameOf,
    });
    this.#ids = numberShared(entry);
    this.#job = job;
  }

  /** `isPlaced` says that the JSON around it shows its position. */
  child(node: Node, at: At, isPlaced = true): Json {
    const make = (): Json => {
      try {
        return this.#annotated(node as GroupNode | DatasetNode, at, isPlaced);
      } catch (error) {
        throw locate(error, pathOf(at), 'UNSUPPORTED_VALUE');
      }
    };
    // A list knows whether it fits on one line only when its scalars are ready.
    return node.kind === 'dataset' && !extraReference(node) ? make() : make;
  }

  #annotated(node: GroupNode | DatasetNode, at: At, isPlaced: boolean): Json {
    const [body, ...implied] = this.#body(node, at);
    implied.push(ATTR.type, ATTR.extra, ...(isPlaced ? POSITION_ATTRIBUTES : []));
    const attrs = node.attrs.filter(({ name }) => !implied.includes(name));
    const extra = extraReference(node)?.node;
    const id = this.#ids.get(node);
    if (id === undefined && !extra && attrs.length === 0) return body;
    const json = fields(id === undefined ? {} : { $id: id });
    const isTagged = body instanceof Map && [...body.keys()].some(isTag);
    for (const [key, part] of isTagged ? body : fields({ $value: body })) json.set(key, part);
    const attrsJson = attrs.map((attribute): [string, Json] => [
      escapeKey(attribute.name),
      attributeJson(attribute, (array) =>
        this.#addArray(array, { parent: at, key: attribute.name }),
      ),
    ]);
    if (attrs.length > 0) json.set('$attrs', new Map(attrsJson));
    return extra ? json.set('$extra', this.child(extra, { parent: at, key: NO_STEP })) : json;
  }

  #body(node: GroupNode | DatasetNode, at: At): Body {
    const target = sharedReference(node)?.node;
    if (target) return [fields({ $ref: this.#ids.get(target) as number })];
    const tag = this.#layout.tagOf(node);
    const listTag = LIST_TAGS.get(tag.name ?? '');
    if (listTag !== undefined) {
      const items = this.#list(node, at);
      return [listTag ? fields({ [listTag]: items }) : items, ATTR.itemCount];
    }
    return node.kind === 'group' ? this.#group(node, tag, at) : this.#dataset(node, tag, at);
  }

  #list(node: GroupNode | DatasetNode, at: At): Json {
    if (node.kind === 'group') {
      return node.links.map((link, key) => this.child(link.node, { parent: at, key }));
    }
    if (elementCount(node.shape) <= MAX_INLINE_NUMBERS) return decodeItems(node).map(scalarJson);
    return fields({ $list: this.#addArray(new StoredDataset(node, {}, {}).array(), at) });
  }

  #dataset(node: DatasetNode, tag: Tag, at: At): Body {
    const npy = carriedBy(node) as Npy | undefined;
    if (npy) return [fields({ $ndarray: this.#addFile(npy, at) })];
    const stored = new StoredDataset(node, tag, {});
    const add = (array: NDArray): string => this.#addArray(array, at);
    if (tag.name === 'js:TypedArray')
      return [fields({ $typedArray: add(stored.array()) }), ATTR.dtype];
    if (tag.name === 'js:Buffer') {
      return [fields({ $buffer: add(new NDArray(stored.bytes())) }), ATTR.stringType];
    }
    if (SCALARS.test(tag.name ?? '')) {
      const context = { path: '', job: this.#job, warn: (): void => {} };
      const value = this.#layout.loaders.readerOf(tag, 'dataset').load?.(stored, context);
      return [scalarJson(value), ATTR.stringType];
    }
    const isText = tag.baseType === 'str' || textAttribute(node, ATTR.stringType) === 'str';
    const [data, description] = datasetJson(node, isText, add);
    const { python, marker } = description.values ? {} : datasetForm(description);
    const json = fields({ $type: tag.name ?? null });
    const hasMarker = !marker || sameValues(findAttribute(node, marker.name), marker);
    if (!hasMarker || !isUsual(tag, python)) {
      return [json.set('python', pythonJson(tag)).set('data', data)];
    }
    return marker ? [json.set('data', data), marker.name] : [json.set('data', data)];
  }

  #group(node: GroupNode, tag: Tag, at: At): Body {
    const form = formOf(node, tag.baseType);
    if (tag.name === 'js:Map') {
      const pairs =
        form === 'items'
          ? node.links.map((link) => this.#list(link.node as GroupNode, at))
          : this.#entries(node, at).map(([, ...pair]) => pair);
      return [fields({ $map: pairs }), ATTR.itemCount];
    }
    const json = fields({ $type: tag.name ?? null });
    const usual = { entries: PY_DICT, items: PY_LIST, members: undefined }[form];
    if (!isUsual(tag, usual)) json.set('python', pythonJson(tag));
    if (form === 'items') return [json.set('items', this.#list(node, at)), ATTR.itemCount];
    if (form === 'members') {
      const members = node.links.map(({ name, node: member }): [string, Json] => [
        escapeKey(name),
        this.child(member, { parent: at, key: name }, false),
      ]);
      return [json.set('members', new Map(members))];
    }
    const entries = this.#entries(node, at);
    const isObject = tag.name === 'js:Object';
    // An object would move keys such as "2024" to its front.
    const areNames = entries.every(
      ([key]) => typeof key === 'string' && (isObject || !/^\d+$/.test(key)),
    );
    if (!areNames)
      return [
        json.set(
          'entries',
          entries.map(([, ...pair]) => pair),
        ),
      ];
    const named = new Map(entries.map(([key, , value]) => [escapeKey(key as string), value]));
    return [isObject ? named : json.set('fields', named)];
  }

  /** Each key, where it is a scalar, with its JSON and that of its value. */
  #entries({ links }: GroupNode, at: At): [key: unknown, Json, Json][] {
    return links.map(({ name, node }, index) => {
      const named = keyOfLink(name, node);
      if (named !== IN_PAIR) {
        return [named, scalarJson(named), this.child(node, { parent: at, key: named })];
      }
      const [first, second] = (node as GroupNode).links;
      const key = this.child(first.node, { parent: at, key: index });
      const place = { parent: at, key: typeof key === 'string' ? key : index };
      return [key, key, this.child(second.node, place)];
    });
  }

  #addArray(array: NDArray, at: At): string {
    return this.#addFile(encodeNpy(array) as Npy, at);
  }

  #addFile({ parts }: Npy, at: At): string {
    const name = this.#nameFor(at);
    this.files.push({ name, parts });
    return name;
  }
}

/** The files of an export: value.json, and the arrays that it names. */
export async function treeFiles(
  value: unknown,
  loaders: LoaderManager,
  job: Job,
): Promise<OutFile[]> {
  // Python's forms would turn readable values, such as a DataFrame's columns, into pickles.
  const entry = dumpEntry(value, plainSettings(loaders.withFirst([forgettingLoader]), job), false);
  await readBlobs(entry);
  const writer = new TreeWriter(entry, loaders, job);
  const root = writer.child(linkedNode(entry, VALUE_LINK) as Node, undefined);
  const parts = writeJson(fields({ [VERSION_KEY]: VERSION, value: root }));
  return [{ name: DOCUMENT, parts }, ...writer.files];
}
