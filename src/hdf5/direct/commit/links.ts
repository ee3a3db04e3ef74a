import { readTreeHeader } from '../format/btree2.ts';
import {
  type HeapHeader,
  HUGE_ID,
  HUGE_INDEX,
  type HugeObject,
  putHeapHeader,
  putHugeObject,
  putHugeRecord,
  readHeapHeader,
  readHugeObject,
  readHugeRecord,
} from '../format/fractal-heap-header.ts';
import {
  type DenseStorage,
  type LinkInfo,
  type LinkRecord,
  linkSize,
  putLink,
  readLink,
} from '../format/link.ts';
import {
  compareNames,
  fitsHeader,
  hashName,
  LINK_ID_SIZE,
  LINK_INDEX,
  MOST_IN_HEADER,
  putDenseLinks,
} from '../format/name-index.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { encode, Output } from '../io/output.ts';
import { listLinks } from '../read/group.ts';
import type { StoredObject } from '../read/object.ts';
import { type Place, TreeEditor } from './tree-editor.ts';

/** New targets by name; undefined removes. A link that is replaced keeps its place in the order. */
export type LinkChanges = ReadonlyMap<string, number | undefined>;

export interface ChangedLinks {
  readonly info: LinkInfo;
  readonly inHeader: readonly LinkRecord[];
}

/** Writes whatever the links of a changed or new group need outside its header. */
export function changeLinks(
  out: Output,
  group: StoredObject | undefined,
  changes: LinkChanges,
): ChangedLinks {
  const { dense, nextOrder = 0 } = group?.linkInfo ?? {};
  if (group && dense) {
    if (changes.size === 0) return { info: { dense, nextOrder }, inHeader: [] };
    const heap = readHeapHeader(group.decoder, dense.heap);
    const removals = [...changes.values()].filter((address) => address === undefined).length;
    if (heap.managedCount === 0 && heap.hugeCount - removals > MOST_IN_HEADER) {
      return { info: editDense(out, group.decoder, dense, heap, nextOrder, changes), inHeader: [] };
    }
  }
  return rebuild(out, group ? listLinks(group) : [], nextOrder, changes);
}

/** For a small group, and once for a large one whose heap is tied to its place. */
function rebuild(
  out: Output,
  old: readonly LinkRecord[],
  firstNewOrder: number,
  changes: LinkChanges,
): ChangedLinks {
  const byName = new Map(old.map((link) => [link.name, link]));
  let nextOrder = firstNewOrder;
  for (const [name, address] of changes) {
    if (address === undefined) {
      byName.delete(name);
    } else {
      const order = byName.get(name)?.order ?? nextOrder++;
      byName.set(name, { name, order, address, symlink: undefined });
    }
  }
  const links = [...byName.values()];
  const largest = links.reduce(
    (most, link) => Math.max(most, linkSize(link.name, link.symlink)),
    0,
  );
  const dense = fitsHeader(links.length, largest) ? undefined : putDenseLinks(out, links, true);
  return { info: { nextOrder, dense }, inHeader: dense ? [] : links };
}

function editDense(
  out: Output,
  input: Input,
  dense: DenseStorage,
  heap: HeapHeader,
  firstNewOrder: number,
  changes: LinkChanges,
): LinkInfo {
  const names = new TreeEditor(input, readTreeHeader(input, dense.nameIndex, LINK_INDEX));
  const objects = new TreeEditor(input, readTreeHeader(input, heap.hugeIndex, HUGE_INDEX));
  const scratch = new Output();
  // These are not in the file yet, so they cannot be read back when a hash collides.
  const added = new Map<number, LinkRecord>();
  let { lastHugeId, hugeBytes, hugeCount } = heap;
  let nextOrder = firstNewOrder;
  let hasNewNames = false;

  const placeOfId =
    (id: number): Place =>
    (record) =>
      readHugeRecord(record).id - id;
  const objectOf = (nameRecord: Cursor): HugeObject => {
    nameRecord.at = nameRecord.end - (LINK_ID_SIZE - 1);
    const record = objects.find(placeOfId(nameRecord.uint(LINK_ID_SIZE - 1)));
    if (!record) throw damaged('a link is missing from its heap');
    return readHugeRecord(record);
  };
  const linkOf = (object: HugeObject): LinkRecord =>
    added.get(object.id) ?? readLink(readHugeObject(input, object));

  for (const [name, address] of changes) {
    const hash = hashName(name);
    const place: Place = (record) =>
      record.u32() - hash || compareNames(linkOf(objectOf(record)).name, name);
    const found = names.find(place);
    const old = found && objectOf(found);
    if (address === undefined) {
      if (!old) continue;
      names.set(place, undefined);
      objects.set(placeOfId(old.id), undefined);
      hugeCount--;
    } else {
      const order = old ? linkOf(old).order : nextOrder++;
      const link = { name, order, address, symlink: undefined };
      const object = putHugeObject(out, old?.id ?? ++lastHugeId, () => putLink(out, link));
      added.set(object.id, link);
      const objectRecord = encode(scratch, () => putHugeRecord(scratch, object));
      objects.set(placeOfId(object.id), objectRecord);
      hugeBytes += object.size;
      if (!old) {
        const nameRecord = encode(scratch, () => {
          scratch.u32(hash);
          scratch.u8(HUGE_ID);
          scratch.uint(object.id, LINK_ID_SIZE - 1);
        });
        names.set(place, nameRecord);
        hugeCount++;
      }
    }
    hugeBytes -= old?.size ?? 0;
    hasNewNames ||= !old || address === undefined;
  }

  const nameIndex = hasNewNames ? names.put(out) : dense.nameIndex;
  const hugeIndex = objects.put(out);
  const address = putHeapHeader(out, { ...heap, lastHugeId, hugeIndex, hugeBytes, hugeCount });
  return { nextOrder, dense: { heap: address, nameIndex } };
}
