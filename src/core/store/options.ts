import type { JobOptions } from '../../common/job.ts';
import {
  CALL_RULES,
  isWholeFrom,
  type Rules,
  rule,
  SCHEMA_RULES,
} from '../config/check-options.ts';
import type { Schema } from '../schema/check.ts';

/** Options of each call of a Store. They take the place of those given to `open`. */
export type CallOptions = JobOptions;

/** Options of `Store.get`. */
export interface GetOptions<S extends Schema | undefined = undefined> extends CallOptions {
  /** A zod schema that checks the value and types the result. */
  schema?: S;
}

/** Options of `Store.tree`. */
export interface TreeOptions extends CallOptions {
  /** How many levels to show below the location. Default all. */
  depth?: number;
}

/** Options of `Store.blocks`. */
export interface BlockOptions extends CallOptions {
  /** The rows in a block. By default, whole chunks of about 16 MiB in all. */
  rows?: number;
}

export const GET_RULES: Rules = { ...CALL_RULES, ...SCHEMA_RULES };
export const TREE_RULES: Rules = {
  ...CALL_RULES,
  depth: rule(
    (value) => isWholeFrom(0, value) || value === Number.POSITIVE_INFINITY,
    'a whole number of zero or more',
  ),
};
export const BLOCK_RULES: Rules = {
  ...CALL_RULES,
  rows: rule((value) => isWholeFrom(1, value), 'a whole number of one or more'),
};
