// HDF5 File Format Specification, III.F "Global Heap Block for Virtual Datasets". The mappings give the
// shape, so that a remote file can be listed without the download that libhdf5 needs.
import type { RegularAxis } from '../../region.ts';
import type { VirtualLayout } from '../format/layout.ts';
import { readStoredSelection, type StoredSelection } from '../format/selection.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import { resolveLink } from './group.ts';
import {
  followsSources,
  isDataset,
  readObject,
  type StoredDataset,
  type StoredObject,
} from './object.ts';

const [FILE_IS_EARLIER, PATH_IS_EARLIER, FILE_IS_OWN] = [1, 2, 4];
export const OWN_FILE = '.';

/** Says which part of which dataset appears where in the virtual one. */
export interface Mapping {
  readonly file: string;
  readonly path: string;
  readonly source: StoredSelection;
  readonly target: StoredSelection;
}

/**
 * Each unlimited axis ends with the last element that a source has for it, as in libhdf5. Where the
 * sources are in files that may not be opened, it keeps its stored length.
 */
export function virtualShape(dataset: StoredDataset, rootId: number): number[] {
  const { decoder, space } = dataset;
  const shape = space.shape as readonly number[];
  const followed = new Set<number>();
  const ends = shape.map(() => 0);
  const reach = (axis: number, end: number): void => {
    if (axis >= shape.length || !Number.isSafeInteger(end)) throw malformed();
    ends[axis] = Math.max(ends[axis], end);
  };
  const mappings = readMappings(dataset);
  decoder.each(mappings.length, (index) => {
    const { file, target } = mappings[index];
    if (target === 'all') for (const [axis, length] of shape.entries()) reach(axis, length);
    else if ('blocks' in target) {
      for (const block of target.blocks)
        for (const [i, { stop }] of block.entries()) reach(i, stop);
    } else {
      for (const [axis, slab] of target.axes.entries()) {
        if (!isUnlimited(slab)) {
          reach(axis, endOf(slab, slab.count * slab.width));
          continue;
        }
        followed.add(axis);
        if (file === OWN_FILE)
          reach(axis, endOf(slab, available(dataset, mappings[index], rootId)));
        else if (decoder.file.allowsExternal) throw unfollowed();
        else reach(axis, shape[axis]);
      }
    }
  });
  return shape.map((length, axis) => (followed.has(axis) ? ends[axis] : length));
}

function isUnlimited({ count, width }: RegularAxis): boolean {
  return count === Infinity || width === Infinity;
}

/** The position after the first `length` selected ones. */
function endOf({ start, step, width }: RegularAxis, length: number): number {
  if (length === 0) return 0;
  return start + Math.floor((length - 1) / width) * step + ((length - 1) % width) + 1;
}

/** How many positions the source has for its mapping along the unlimited axis. */
function available(dataset: StoredDataset, { path, source }: Mapping, rootId: number): number {
  const axes = source !== 'all' && 'axes' in source ? source.axes : [];
  const axis = axes.findIndex(isUnlimited);
  // With % in it, the path is a pattern for numbered sources.
  if (axis < 0 || path.includes('%')) throw unfollowed();
  const found = findSource(dataset, path, rootId);
  if (!found) return 0;
  if (!isDataset(found) || followsSources(found)) throw unfollowed();
  const { start, step, count, width } = axes[axis];
  const room = Math.max((found.space.shape?.[axis] ?? 0) - start, 0);
  if (count !== Infinity) return room;
  return Math.floor(room / step) * width + Math.min(room % step, width);
}

/** The object at a mapping's path in the dataset's own file, if there is one. */
export function findSource(
  dataset: StoredDataset,
  path: string,
  rootId: number,
): StoredObject | undefined {
  const link = { name: path, order: 0, address: 0, symlink: { path: `/${path}` } };
  const { id } = resolveLink(dataset, link, rootId);
  return id === undefined ? undefined : readObject(dataset.decoder, id, false);
}

export function readMappings({ decoder, layout }: StoredDataset): Mapping[] {
  const { heapId } = layout as VirtualLayout;
  // Without mappings, the address is the undefined one.
  if (heapId.view.getBigInt64(heapId.at, true) === -1n) return [];
  const cursor = decoder.heap.object(heapId.copy())?.verified('a list of virtual sources');
  if (!cursor) return [];
  const version = cursor.u8();
  if (version > 1) throw unfollowed();
  const mappings: Mapping[] = [];
  const name = (key: 'file' | 'path', isEarlier: number): string => {
    const text = isEarlier ? mappings[cursor.u64()]?.[key] : readName(cursor);
    if (text === undefined) throw malformed();
    return text;
  };
  for (let left = cursor.u64(); left > 0; left--) {
    const flags = version === 0 ? 0 : cursor.u8();
    mappings.push({
      file: flags & FILE_IS_OWN ? OWN_FILE : name('file', flags & FILE_IS_EARLIER),
      path: name('path', flags & PATH_IS_EARLIER),
      source: readStoredSelection(cursor, decoder.job),
      target: readStoredSelection(cursor, decoder.job),
    });
  }
  return mappings;
}

function readName(cursor: Cursor): string {
  const length = cursor.lengthToNul();
  return cursor.part(length + 1).text(length);
}

function unfollowed(): Error {
  return unsupported('virtual datasets whose shape follows such sources');
}

function malformed(): Error {
  return damaged('a list of virtual sources is malformed');
}
