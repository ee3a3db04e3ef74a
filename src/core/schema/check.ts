import { type $ZodType, type output, safeEncode, safeParse, safeParseAsync } from 'zod/v4/core';
import { HickleError } from '../../common/errors.ts';
import { keepOriginals } from './identity.ts';
import { describeIssue, mismatch, schemaFailure } from './messages.ts';
import type { SchemaRun } from './pair-copies.ts';

/** A schema of zod 4, classic or mini. */
export type Schema = $ZodType;

/** What a load returns: the schema's output, or unknown without one. */
export type Loaded<S extends Schema | undefined> = S extends Schema ? output<S> : unknown;

/** Where the checked value sits. A walk only builds its path when something asks for it. */
type Where = string | { readonly path: string };

// Our own wording, so that messages are the same whichever locale zod has, or none.
const REPORTING = { error: describeIssue, reportInput: true } as const;

function pathAt(where: Where): string {
  return typeof where === 'string' ? where : where.path;
}

function runAtOnce(schema: Schema, value: unknown, encoding: boolean, where: Where): unknown {
  try {
    const result = (encoding ? safeEncode : safeParse)(schema, value, REPORTING);
    if (!result.success) throw mismatch(result.error, pathAt(where));
    const schemaRun: SchemaRun = {
      encoding,
      keepsUnknown: true,
      inOrder: true,
      path: () => pathAt(where),
    };
    return keepOriginals(schema, value, result.data, schemaRun);
  } catch (error) {
    throw error instanceof HickleError ? error : schemaFailure(error, pathAt(where));
  }
}

/**
 * The value to store for one that must match the schema. Only what the schema converts differs
 * from `value`: keys that it does not list, classes, sharing and cycles are all kept.
 */
export function encodeWithSchema(schema: Schema, value: unknown, where: Where = ''): unknown {
  return runAtOnce(schema, value, true, where);
}

/** The inverse, for the fields of an instance. It keeps unlisted keys too. */
export function decodeFields(schema: Schema, fields: unknown, where: Where): unknown {
  return runAtOnce(schema, fields, false, where);
}

/** The value to return for one that was loaded: the schema's output, with its sharing kept. */
export async function decodeWithSchema(
  schema: Schema,
  value: unknown,
  path = '',
): Promise<unknown> {
  let inOrder = true;
  const run: Schema['_zod']['run'] = (payload, context) => {
    const result = schema._zod.run(payload, context);
    inOrder = !(result instanceof Promise);
    return result;
  };
  try {
    const result = await safeParseAsync({ _zod: { run } } as Schema, value, REPORTING);
    if (!result.success) throw mismatch(result.error, path);
    const schemaRun: SchemaRun = {
      encoding: false,
      keepsUnknown: false,
      inOrder,
      path: () => path,
    };
    return keepOriginals(schema, value, result.data, schemaRun);
  } catch (error) {
    throw error instanceof HickleError ? error : schemaFailure(error, path);
  }
}
