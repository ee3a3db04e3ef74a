import { type Bytes, byteRange } from '../../../common/bytes.ts';
import { isFlat } from '../../datatype.ts';
import type { Edit } from '../../engine.ts';
import { elementCount } from '../../node.ts';
import { CHUNKED } from '../format/layout.ts';
import { readLink } from '../format/link.ts';
import { DATASPACE, LINK, putHeader, putMessage, readMessages } from '../format/object-header.ts';
import { checksum } from '../io/checksum.ts';
import type { Cursor } from '../io/cursor.ts';
import { Output, setU64 } from '../io/output.ts';
import { isDataset, type StoredObject } from '../read/object.ts';
import type { Draft, Drafts } from './drafts.ts';
import { filtersWhileOpen, type Overwrite, openChunks, unusedEnds } from './last-chunks.ts';
import type { Round } from './round.ts';

/** A header, with the places in it that differ from one commit to the next. */
interface Header {
  readonly bytes: Uint8Array;
  /** Where a link's address is, and the place in the list of the header that it leads to. */
  readonly links: readonly { readonly at: number; readonly target: number }[];
  readonly array: OpenArray | undefined;
}

interface OpenArray {
  readonly path: readonly string[];
  /** Where the length of axis 0 is in the header. */
  readonly lengthAt: number;
  readonly rowBytes: number;
  length: number;
  /** The unused end of its open chunk. */
  address: number;
  room: number;
}

/**
 * A log extends the same arrays commit after commit. While the rows fit into open chunks, each
 * commit writes the same headers but for lengths and addresses, so nothing need be read or parsed.
 */
export class Repeat {
  /** Members before their groups, and so the root last. */
  readonly #headers: readonly Header[];
  /** In the order of the edits. */
  readonly #arrays: readonly OpenArray[];

  /** Undefined unless all the edits are of that kind. Call it inside a step of the drafts' decoder. */
  static of(drafts: Drafts, edits: readonly Edit[]): Repeat | undefined {
    if (!edits.every((edit) => drafts.add(edit))) return undefined;
    const order = drafts.all.toReversed();
    const headers = order.map((draft) => headerOf(draft, order));
    if (drafts.hasFollowedSoftLink || !headers.every((header) => header !== undefined))
      return undefined;
    const arrays = edits.map((edit) => headers[order.findIndex(({ data }) => data === edit)].array);
    return new Repeat(headers, arrays as OpenArray[]);
  }

  private constructor(headers: readonly Header[], arrays: readonly OpenArray[]) {
    this.#headers = headers;
    this.#arrays = arrays;
  }

  /** Adds the headers to `out`. Undefined, with nothing written, if these edits are not a repeat. */
  write(edits: readonly Edit[], out: Output): Round | undefined {
    if (edits.length !== this.#arrays.length) return undefined;
    const overwrites: Overwrite[] = [];
    for (const [i, edit] of edits.entries()) {
      const { path, address, room, rowBytes } = this.#arrays[i];
      if (edit.kind !== 'extend' || edit.path !== path) return undefined;
      const bytes = byteRange(edit.rows.data as Bytes);
      if (bytes.length > room || bytes.length !== (edit.rows.shape?.[0] ?? 0) * rowBytes)
        return undefined;
      overwrites.push({ address, bytes });
    }
    for (const [i, array] of this.#arrays.entries()) {
      const { length } = overwrites[i].bytes;
      array.length += length / array.rowBytes;
      array.address += length;
      array.room -= length;
    }
    const addresses: number[] = [];
    for (const { bytes, links, array } of this.#headers) {
      addresses.push(out.begin());
      const start = out.reserve(bytes.length);
      const { view } = out;
      const end = start + bytes.length - 4;
      out.bytes.set(bytes, start);
      if (array) setU64(view, start + array.lengthAt, array.length);
      for (const { at, target } of links) setU64(view, start + at, addresses[target]);
      view.setUint32(end, checksum(view, start, end), true);
    }
    return { root: addresses[addresses.length - 1], overwrites, released: 0 };
  }
}

function headerOf({ object, links, data }: Draft, order: readonly Draft[]): Header | undefined {
  if (!object || object.isPinned || object.linkInfo?.dense) return undefined;
  const messages = new Output();
  const ends: { end: number; target: number }[] = [];
  let spaceAt = 0;
  const copy = (type: number, message: Cursor): void => {
    const member = type === LINK && links.get(readLink(message.copy()).name);
    if (type === DATASPACE) spaceAt = messages.address;
    putMessage(messages, type, message.take(message.left));
    if (member) ends.push({ end: messages.address, target: order.indexOf(member as Draft) });
  };
  readMessages(object.decoder, object.id, copy, undefined);
  const out = new Output();
  putHeader(out, messages.structure());
  const prefix = out.address - 4 - messages.address;
  // The lengths follow the message's prefix and four bytes of the dataspace's own.
  const array = data && openArray(object, data.path, prefix + spaceAt + 8);
  if (data && !array) return undefined;
  // A hard link ends with its address.
  const places = ends.map(({ end, target }) => ({ at: prefix + end - 8, target }));
  return { bytes: out.structure(), links: places, array };
}

function openArray(
  dataset: StoredObject,
  path: readonly string[],
  lengthAt: number,
): OpenArray | undefined {
  if (!isDataset(dataset) || dataset.layout.class !== CHUNKED) return undefined;
  const { type, space, layout, filters, fill } = dataset;
  const shape = space.shape as readonly number[];
  const isWhole = layout.chunks.every((length, axis) => axis === 0 || length === shape[axis]);
  const isPlain = isFlat(type) && !fill && filtersWhileOpen(dataset).length === 0;
  const [chunk] = isWhole && isPlain && space.maxShape?.[0] === Infinity ? openChunks(dataset) : [];
  if (!chunk) return undefined;
  const [{ address, size }] = unusedEnds(dataset, layout.chunks, chunk);
  const rowBytes = elementCount(shape.slice(1)) * type.size;
  // The commit that fills a chunk with filters must apply them.
  const room = filters.length > 0 ? size - rowBytes : size;
  return { path, lengthAt, rowBytes, length: shape[0], address, room };
}

/** Watches the lists of edits that a writer applies, one after the other, for repeats. */
export class Repeats {
  prepared: Repeat | undefined;
  #paths: (readonly string[] | undefined)[] = [];
  #streak = 0;

  /** Preparing can fail for good, or only until a new chunk has begun, so it is tried ever more rarely. */
  isWorthPreparing(edits: readonly Edit[]): boolean {
    if (this.prepared) return false;
    const paths = edits.map((edit) => (edit.kind === 'extend' ? edit.path : undefined));
    const isSame =
      paths.length === this.#paths.length &&
      paths.every((path, i) => path && path === this.#paths[i]);
    this.#paths = paths;
    this.#streak = isSame ? this.#streak + 1 : 0;
    return isSame && (this.#streak & (this.#streak - 1)) === 0;
  }

  /** As `Repeat.write`. Any other edits change the file, after which what was prepared is out of date. */
  write(edits: readonly Edit[], out: Output): Round | undefined {
    const round = this.prepared?.write(edits, out);
    if (this.prepared && !round) [this.prepared, this.#streak] = [undefined, 0];
    return round;
  }
}
