// The names of an array's axes are one of its attributes, under the name that xarray uses in Zarr.
import { HickleError } from '../common/errors.ts';

export const DIMS_ATTRIBUTE = '_ARRAY_DIMENSIONS';

type Attrs = Record<string, unknown>;

function namesIn(list: unknown, rank: number): string[] | undefined {
  const names = Array.isArray(list) ? [...list] : undefined;
  const fits = names?.length === rank && names.every((name) => typeof name === 'string');
  return fits ? names : undefined;
}

/** The names that the attributes give, if there is one for each axis. */
export function dimsIn(attrs: Attrs | undefined, rank: number): string[] | undefined {
  // Another tool's attribute loads as an NDArray of strings.
  const list = attrs?.[DIMS_ATTRIBUTE] as { data?: unknown } | undefined;
  return namesIn(list?.data ?? list, rank);
}

export function checkDims(dims: unknown, rank: number): string[] {
  const names = namesIn(dims, rank);
  if (names) return names;
  const message = `dims must be an Array with a name for each of the ${rank} axes.`;
  throw new HickleError('INVALID_ARGUMENT', message);
}

/** A copy of the attributes with these names of axes, or with none. */
export function withDims(attrs: Attrs | undefined, dims: readonly string[] | undefined): Attrs {
  const copy: Attrs = { ...attrs, [DIMS_ATTRIBUTE]: dims };
  if (!dims) delete copy[DIMS_ATTRIBUTE];
  return copy;
}
