import { custom, type ZodCustom } from 'zod';
import { config } from 'zod/v4/core';
import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { DTYPES, type Dtype } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { expectedButFound } from './messages.ts';

/** What `ndarraySchema` asks of an array. A part that is left out is not checked. */
export interface NDArraySchemaOptions<D extends Dtype = Dtype> {
  /** One dtype, or several to choose from. */
  dtype?: D | readonly D[];
  /** The length of each axis, or null for any length. */
  shape?: readonly (number | null)[];
}

function faultOf({ dtype, shape, ...others }: NDArraySchemaOptions): string | undefined {
  const [unknown] = Object.keys(others);
  if (unknown) return `has no option ${quote(unknown)}. It has: dtype, shape`;
  const dtypes = dtype === undefined ? DTYPES : [dtype].flat();
  if (dtypes.length === 0 || !dtypes.every((name) => DTYPES.includes(name))) {
    return `needs a dtype among ${DTYPES.join(', ')}`;
  }
  const isLength = (length: number | null): boolean =>
    length === null || (Number.isSafeInteger(length) && length >= 0);
  if (shape === undefined || (Array.isArray(shape) && shape.every(isLength))) return undefined;
  return 'needs a shape that has a whole number or null for each axis';
}

/** A zod schema for an NDArray. It checks the dtype and shape, and never reads the elements. */
export function ndarraySchema<D extends Dtype = Dtype>(
  options: NDArraySchemaOptions<D> = {},
): ZodCustom<NDArray<D>, NDArray<D>> {
  const fault = faultOf(options ?? {});
  if (fault) throw new HickleError('INVALID_ARGUMENT', `ndarraySchema ${fault}.`);
  const dtypes: readonly string[] | undefined = options?.dtype && [options.dtype].flat();
  const shape = options?.shape && [...options.shape];
  const hasShape = (found: readonly number[]): boolean =>
    !shape ||
    (found.length === shape.length && found.every((length, i) => (shape[i] ?? length) === length));
  const expected =
    `an NDArray${dtypes ? ` of ${dtypes.join(' or ')}` : ''}` +
    (shape ? ` with shape [${shape.map((length) => length ?? 'any').join(', ')}]` : '');

  // Making a schema installs English in the configuration that every copy of zod shares.
  const hadLocale = config().localeError !== undefined;
  const schema = custom<NDArray<D>>(
    (value) =>
      value instanceof NDArray && (dtypes?.includes(value.dtype) ?? true) && hasShape(value.shape),
    { error: (issue) => expectedButFound(expected, issue.input) },
  );
  if (!hadLocale) delete config().localeError;
  return schema;
}
