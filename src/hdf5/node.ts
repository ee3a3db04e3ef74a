import { type Bytes, byteRange } from '../common/bytes.ts';
import type { HickleError } from '../common/errors.ts';
import type { DataType } from './datatype.ts';

/** Axis lengths: `[]` for a scalar, `null` for HDF5's null dataspace. */
export type Shape = readonly number[] | null;

/**
 * Elements in C order. A flat type (`isFlat`) has its raw bytes, laid out as the type says. Any
 * other has one `Element` each. Read bytes that span their whole buffer belong to the receiver;
 * a narrower view may share its buffer with other nodes and is copied before a user gets it.
 */
export type Data = Bytes | readonly Element[];

/**
 * A vlen-string is a string and a reference a `Reference`. A vlen or array is the `Data` of its
 * items. A compound is an array with the one-element `Data` of each member.
 */
export type Element = string | Reference | Data;

/** One axis of a selection. `0 <= start <= stop <= length` and `step >= 1`. */
export interface Range {
  readonly start: number;
  readonly stop: number;
  readonly step: number;
}

export interface Reference {
  /** The target's `id`, when read; 0 is the null reference. */
  readonly id?: number;
  /** The target, for writing. Reading sets it when references are followed and it exists. */
  node?: Node;
  /** A region reference's selection, as blocks of one range per axis. */
  readonly region?: readonly (readonly Range[])[];
}

export interface Values {
  readonly type: DataType;
  readonly shape: Shape;
  readonly data: Data;
  /** The committed datatype that `type` is. Only the direct engine reads and writes this tie. */
  readonly committed?: Reference;
  /** For writing data of a flat type that is not in memory: replaces `data`, along axis 0. */
  readonly readRows?: (start: number, stop: number) => Promise<Bytes>;
}

/** Immutable, and often shared by many nodes, so that engines can cache by identity. */
export interface Attribute extends Values {
  readonly name: string;
  /** Why it could not be decoded. Its type is then opaque, with the raw bytes if there are any. */
  readonly error?: HickleError;
}

/** After `blosc:` comes the codec inside it, as in PyTables. Plain `blosc` has blosclz. */
export const COMPRESSIONS = [
  'gzip',
  'lzf',
  'zstd',
  'lz4',
  'blosc',
  'blosc:lz4',
  'blosc:zstd',
  'bzip2',
  'szip',
] as const;
export type Compression = (typeof COMPRESSIONS)[number];

/** Filters to apply, with the meaning and order that h5py gives them. */
export interface Filters {
  readonly compression?: Compression;
  readonly level?: number;
  readonly shuffle?: boolean;
  readonly fletcher32?: boolean;
  /** Integers: the bits to keep, 0 for as many as needed. Floats: decimal digits to keep. */
  readonly scaleoffset?: number;
}

/** How to store a dataset in chunks. Only for a rank of one or more, and no references. */
export interface Chunking extends Filters {
  readonly chunks: readonly number[];
  /** Axis 0 has no upper bound, so that the dataset can be extended. */
  readonly growable?: boolean;
  /** The axes without an upper bound, in place of `growable`. */
  readonly unlimited?: readonly number[];
}

interface NodeBase {
  /** Set by readers: the same number for every link and reference to one object. */
  readonly id?: number;
  /** For edits: the node stands for the file's object with this id, and is not written. */
  storedAt?: number;
  attrs: readonly Attribute[];
}

export interface GroupNode extends NodeBase {
  readonly kind: 'group';
  readonly links: Link[];
}

export interface DatasetNode extends NodeBase, Values {
  readonly kind: 'dataset';
  /** For writing. Without it the engine stores the data in one piece. */
  chunking?: Chunking;
  /** For writing a flat type: what elements are until they are written. */
  readonly fill?: Uint8Array;
  /** For writing with `chunking`: no element is stored yet, so `data` is ignored. */
  readonly isBlank?: boolean;
  /**
   * For writing a flat type with `chunking`: the only chunks to store, in any order. Each is its part
   * of the array, and the elements there. All others hold the fill value.
   */
  readonly writtenChunks?: () => AsyncIterable<{ ranges: readonly Range[]; data: Bytes }>;
  /** For writing: only one link leads here and no reference, which saves an engine a look-up. */
  isLone?: boolean;
}

/** A committed datatype. */
export interface DatatypeNode extends NodeBase {
  readonly kind: 'datatype';
  readonly type: DataType;
}

/** What a reader leaves where it could not decode a dataset or follow a link. */
export interface UnreadableNode extends NodeBase {
  readonly kind: 'unreadable';
  readonly error: HickleError;
  readonly type?: DataType;
  readonly shape?: Shape;
  readonly raw?: Bytes;
}

/** Nodes form a graph: links and references may share a target, and may form cycles. */
export type Node = GroupNode | DatasetNode | DatatypeNode | UnreadableNode;

/** Where a soft link points; with `file`, an external link. */
export interface Symlink {
  readonly path: string;
  readonly file?: string;
}

export interface Link {
  readonly name: string;
  /** The target. Writers ignore it when `symlink` is set. */
  readonly node: Node;
  readonly symlink?: Symlink;
}

/** What a link or reference of an edit leads to when its target is already in the file. */
export function storedNode(id: number): Node {
  return { kind: 'group', storedAt: id, attrs: [], links: [] };
}

/** The upper bound of each axis, or undefined when no axis can grow. */
export function maxShapeOf({ shape, chunking }: DatasetNode): number[] | undefined {
  const unlimited = chunking?.unlimited ?? (chunking?.growable ? [0] : undefined);
  if (!unlimited?.length) return undefined;
  return shape?.map((length, axis) => (unlimited.includes(axis) ? Infinity : length));
}

export function elementCount(shape: Shape): number {
  if (shape === null) return 0;
  let count = 1;
  for (let axis = 0; axis < shape.length; axis++) count *= shape[axis];
  return count;
}

/** The bytes that the elements take in a file, before filters. */
export function byteSize({ type, shape }: Pick<Values, 'type' | 'shape'>): number {
  return elementCount(shape) * type.size;
}

/** How many elements the data holds. */
export function dataLength(type: DataType, data: Data): number {
  return ArrayBuffer.isView(data) ? data.byteLength / type.size : data.length;
}

export function rangeLength({ start, stop, step }: Range): number {
  return Math.ceil((stop - start) / step);
}

export function findAttribute(
  node: { readonly attrs: readonly Attribute[] },
  name: string,
): Attribute | undefined {
  const { attrs } = node;
  for (let i = 0; i < attrs.length; i++) if (attrs[i].name === name) return attrs[i];
  return undefined;
}

/** Rows `start` to `stop` of a flat dataset of rank one or more, wherever its data is. */
export async function rowsOf(node: DatasetNode, start: number, stop: number): Promise<Bytes> {
  if (node.readRows) return node.readRows(start, stop);
  const rowBytes = elementCount((node.shape as readonly number[]).slice(1)) * node.type.size;
  const data = node.data as Bytes;
  const length = (stop - start) * rowBytes;
  if (length < 2 ** 32) return byteRange(data, start * rowBytes, stop * rowBytes);
  return new DataView(data.buffer, data.byteOffset + start * rowBytes, length);
}
