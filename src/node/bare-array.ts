import { builtin } from '../common/node-system.ts';

const FIELDS_ONLY = { maxArrayLength: 0, depth: 0, customInspect: false, colors: false };

let util: typeof import('node:util') | undefined;

/** JavaScript cannot list an Array's fields without its indices, but `inspect` can. */
export function showsNoFields(array: readonly unknown[]): boolean {
  // An import would also run the lazy parts of node:util, at each start.
  util ??= builtin('node:util');
  return util.inspect(array, FIELDS_ONLY) === `[ ... ${array.length} more items ]`;
}
