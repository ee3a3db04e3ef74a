import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { prepareUnpickler, unpickleNow } from '../src/pickle/unpickler.ts';
import { RecoveredDataset, RecoveredGroup } from '../src/values/recovered.ts';
import { attrsIn, storedOriginOf } from './recovery/origin.ts';

/** What Python's hickle had no loader for. */
export const pickleLoader: Loader = defineLoader<unknown>({
  name: 'py:pickle',
  baseTypes: ['pickle'],
  prepare: prepareUnpickler,
  load(dataset, context) {
    const value = unpickleNow(dataset.bytes(), context);
    const hasAttrs = value instanceof RecoveredGroup || value instanceof RecoveredDataset;
    return hasAttrs ? Object.assign(value, { attrs: attrsIn(storedOriginOf(dataset)) }) : value;
  },
});
