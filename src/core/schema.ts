import * as z from 'zod/v4/core';
import { HickleError } from '../common/errors.ts';
import { stepInto } from './place.ts';

/** A schema of zod 4, classic or mini. */
export type Schema = z.$ZodType;

/** What a load returns: the schema's output, or unknown without one. */
export type Loaded<S extends Schema | undefined> = S extends Schema ? z.output<S> : unknown;

function mismatch(error: z.$ZodError, path: string): HickleError {
  const [issue] = error.issues;
  const place = issue.path.reduce<string>(stepInto, path);
  return new HickleError('SCHEMA_MISMATCH', issue.message, { path: place, cause: error });
}

/** The value to store for one that must match the schema. */
export function encodeWithSchema(schema: Schema, value: unknown, path = ''): unknown {
  const result = z.safeEncode(schema, value);
  if (result.success) return result.data;
  throw mismatch(result.error, path);
}

/** The value to return for one that was loaded. */
export async function decodeWithSchema(
  schema: Schema,
  value: unknown,
  path = '',
): Promise<unknown> {
  const result = await z.safeParseAsync(schema, value);
  if (result.success) return result.data;
  throw mismatch(result.error, path);
}
