import { defineLoader, type Loader } from '../src/core/loader.ts';
import { unpickle } from '../src/pickle/unpickle.ts';

/** What Python's hickle had no loader for. */
export const pickleLoader: Loader = defineLoader<unknown>({
  name: 'py:pickle',
  baseTypes: ['pickle'],
  load: (dataset, context) => unpickle(dataset.bytes(), context),
});
