import type { DumpContext } from '../../src/core/loader/loader.ts';
import { addedArrayFields } from '../support/fields.ts';
import { isUsedAsKey } from '../support/hashable.ts';

/** Whether an Array without holes is just its items, and has enough of them to gain from packing. */
export function isPackable(items: readonly unknown[], context: DumpContext): boolean {
  return (
    items.length > 1 &&
    !Object.isFrozen(items) &&
    !isUsedAsKey(items, context) &&
    addedArrayFields(items, true) === undefined
  );
}
