import { type Bytes, NO_BYTES } from '../../common/bytes.ts';
import { hasCode, locate } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import { stepInto } from '../../common/value-path.ts';
import { wholeRanges } from '../../hdf5/chunks/slabs.ts';
import { contains, isBeyondDirect, isFlat } from '../../hdf5/datatype.ts';
import type { DatasetHeader, StoredLink } from '../../hdf5/engine.ts';
import {
  type Attribute,
  type Chunking,
  type Compression,
  type Data,
  type DatasetNode,
  elementCount,
  type GroupNode,
  type Link,
  type Node,
  type Range,
  type Reference,
  type Values,
} from '../../hdf5/node.ts';
import { danglingReference } from '../../hdf5/references.ts';
import { idOf } from '../file/objects.ts';
import type { ReadContext } from '../items/context.ts';
import { isRevisedReference, withClassicReferences } from './classic-references.ts';
import { Losses } from './losses.ts';
import { chunkingOfCopy, type StorageChange } from './storage.ts';
import { sparseOf, writtenChunks } from './written.ts';

// Larger data stays in the source until the writer asks for it.
const READ_AT_ONCE_BYTES = 2 ** 16;

/** Gives what takes a group's place, and says which of the group's links that replaces. */
export type Converter = (
  group: GroupNode,
  id: number,
  path: string,
) => Promise<{ content: Node; replaces(name: string): boolean } | undefined>;

/** The nodes of a whole file, ready to be written again. Anything unreadable is an error. */
export class FileCopy {
  /** The compressors that the copy uses. */
  readonly compressions: Set<Compression | undefined> = new Set();
  /** Whether it has something that only libhdf5 writes. */
  needsLibhdf5 = false;
  /** The first object with a committed datatype, whose tie only the direct engine writes. */
  tiedPath: string | undefined;
  readonly #context: ReadContext;
  readonly #change: StorageChange;
  readonly #convert: Converter;
  readonly #losses: Losses;
  readonly #nodes = new Map<number, Node>();
  readonly #groups: { node: GroupNode; id: number; path: string }[] = [];
  readonly #references: { reference: Reference; path: string }[] = [];

  constructor(context: ReadContext, change: StorageChange, convert: Converter) {
    this.#context = context;
    this.#change = change;
    this.#convert = convert;
    this.#losses = new Losses(context.job, Boolean(context.objects.file.reader.checksummedBytes));
  }

  async root(): Promise<GroupNode> {
    const root = (await this.#node(this.#context.objects.rootId, '')) as GroupNode;
    await this.#fillGroups();
    // The list grows while it is gone through.
    for (const { reference, path } of this.#references) {
      const id = reference.id as number;
      reference.node = this.#nodes.get(id) ?? (await this.#unlinked(id, stepInto(path, `@${id}`)));
    }
    return root;
  }

  async #fillGroups(): Promise<void> {
    // Filling a group adds its subgroups to the list.
    for (const { node, id, path } of this.#groups) await this.#fill(node, id, path);
    this.#groups.length = 0;
  }

  async #unlinked(id: number, path: string): Promise<Node> {
    try {
      await this.#context.objects.header(id).catch((cause: unknown) => {
        throw hasCode(cause, 'DAMAGED') ? danglingReference(cause) : cause;
      });
      const node = await this.#node(id, path);
      await this.#fillGroups();
      return node;
    } catch (error) {
      throw locate(error, path, 'DAMAGED');
    }
  }

  async #fill(group: GroupNode, id: number, path: string): Promise<void> {
    const converted = await this.#convert(group, id, path);
    // Links and references already lead to this node, so it becomes the content.
    if (converted) Object.assign(group, converted.content);
    if (group.kind !== 'group') return;
    for (const link of await this.#context.objects.links(id)) {
      if (!converted?.replaces(link.name)) group.links.push(await this.#link(link, group, path));
    }
  }

  async #link(link: StoredLink, parent: GroupNode, parentPath: string): Promise<Link> {
    const { name, symlink } = link;
    if (symlink) return { name, symlink, node: parent };
    const path = stepInto(parentPath, name);
    try {
      return { name, node: await this.#node(idOf(link), path) };
    } catch (error) {
      throw locate(error, path, 'DAMAGED');
    }
  }

  async #node(id: number, path: string): Promise<Node> {
    const known = this.#nodes.get(id);
    if (known) return known;
    const { objects, job } = this.#context;
    job.checkAborted();
    const header = await objects.file.header(id, job);
    this.#losses.note(header, path);
    const attrs = header.attrs.map((attribute) => this.#attribute(attribute, path));
    let node: Node;
    if (header.kind === 'dataset') node = await this.#dataset(header, attrs, path);
    else if (header.kind === 'datatype') node = { kind: 'datatype', attrs, type: header.type };
    else {
      node = { kind: 'group', attrs, links: [] };
      this.#groups.push({ node, id, path });
    }
    this.#nodes.set(id, node);
    return node;
  }

  #attribute(attribute: Attribute, path: string): Attribute {
    if (attribute.error) throw attribute.error;
    const copy =
      isFlat(attribute.type) || attribute.type.class === 'vlen-string'
        ? this.#noted(attribute)
        : { ...attribute, ...this.#copied(attribute, path) };
    return attribute.committed ? { ...copy, committed: this.#tie(attribute, path) } : copy;
  }

  /** Leads to the copy of a committed datatype, unless references of HDF5 1.12 change the type. */
  #tie(
    { type, committed }: Pick<Values, 'type' | 'committed'>,
    path: string,
  ): Reference | undefined {
    if (!committed || contains(type, isRevisedReference)) return undefined;
    const reference = { id: committed.id };
    this.#references.push({ reference, path });
    this.tiedPath ??= path;
    return reference;
  }

  #copied(values: Values, path: string): Pick<Values, 'type' | 'data'> {
    const type = withClassicReferences(values);
    if (type !== values.type)
      this.#losses.warn('References in the form of HDF5 1.12 become classic ones.', path);
    return this.#noted({ type, data: this.#relink(values.data, path) });
  }

  #noted<T extends Pick<Values, 'type'>>(values: T): T {
    this.needsLibhdf5 ||= isBeyondDirect(values.type);
    return values;
  }

  /** The data with references of its own, which get their targets once all nodes exist. */
  #relink(data: Data, path: string): Data {
    if (ArrayBuffer.isView(data) || typeof data[0] === 'string') return data;
    return data.map((element) => {
      if (ArrayBuffer.isView(element) || Array.isArray(element))
        return this.#relink(element as Data, path);
      const { id, region } = element as Reference;
      const reference = { id, region };
      if (id) this.#references.push({ reference, path });
      return reference;
    });
  }

  async #dataset(header: DatasetHeader, attrs: Attribute[], path: string): Promise<DatasetNode> {
    const { objects, job } = this.#context;
    const { type, shape } = header;
    const isSmall = elementCount(shape) * type.size <= READ_AT_ONCE_BYTES;
    const sparse = isFlat(type) ? await sparseOf(this.#context, header) : undefined;
    // In one piece, a sparse dataset would take the room of its whole shape.
    const chunking: Chunking | undefined =
      chunkingOfCopy(header, this.#change, job) ??
      (sparse && !isSmall ? { chunks: sparse.chunks } : undefined);
    const fill = header.fill?.some(Boolean) ? header.fill : undefined;
    this.needsLibhdf5 ||= isBeyondDirect(type);
    this.compressions.add(chunking?.compression);
    const committed = this.#tie(header, path);
    const base = { kind: 'dataset', attrs, type, shape, chunking, fill, committed } as const;
    if (shape === null)
      return {
        ...base,
        ...this.#copied({ type, shape, data: isFlat(type) ? NO_BYTES : [] }, path),
      };
    const axes = wholeRanges(shape);
    const read = async (ranges: readonly Range[]): Promise<Bytes> => {
      // The limit is on what is held at one time, and the writer reports the progress.
      const own = new Job({ limits: job.limits, signal: job.signal });
      try {
        return (await objects.file.reader.readSlice(header.id, ranges, own)).data as Bytes;
      } catch (error) {
        throw locate(error, path, 'DAMAGED');
      }
    };
    const written = sparse && chunking && writtenChunks(sparse, chunking.chunks, read, job);
    if (!isFlat(type) || shape.length === 0 || isSmall) {
      const values = this.#copied(await objects.slice(header, axes), path);
      return { ...base, writtenChunks: written, ...values };
    }
    const readRows = (start: number, stop: number): Promise<Bytes> =>
      read(axes.with(0, { start, stop, step: 1 }));
    return { ...base, data: NO_BYTES, readRows, writtenChunks: written };
  }
}
