import { stepInto } from '../../common/value-path.ts';
import { isFatal } from '../../core/file/objects.ts';
import type { Item } from '../../core/items/item.ts';
import { elementCount } from '../../hdf5/node.ts';
import type { Info } from '../../values/info.ts';

/** A value up to this size is loaded and printed without being asked for by `--all`. */
export const SMALL_BYTES: number = 2 ** 20;
/** What a member weighs besides its data, which also bounds the walk. */
const MEMBER_BYTES = 512;

function dataBytes({ bytes, shape, length = 0, fields }: Info): number {
  return bytes ?? 8 * (shape ? elementCount(shape) : length * (fields?.length ?? 1));
}

/** Whether all that is under an item is small. It reads no array data. */
export async function isSmall(root: Item): Promise<boolean> {
  let left = SMALL_BYTES;
  const seen = new Set<unknown>();
  const pending = [root];
  for (let item = pending.pop(); item && left >= 0; item = pending.pop()) {
    if (item.identity !== undefined && seen.has(item.identity)) continue;
    seen.add(item.identity);
    try {
      const info = await item.info();
      const isContainer = info.kind === 'group' || (info.kind === 'list' && !info.dtype);
      const source = isContainer ? await item.members?.() : undefined;
      const { members = [], count = 0 } = (await source?.list(left / MEMBER_BYTES)) ?? {};
      left -= source ? count * MEMBER_BYTES : dataBytes(info);
      if (left < 0) break;
      for (const { key, open } of members) pending.push(await open(stepInto(item.path, key)));
    } catch (error) {
      if (isFatal(error)) throw error;
      // Its size is unknown, and a listing shows the fault in its place.
      return false;
    }
  }
  return left >= 0;
}
