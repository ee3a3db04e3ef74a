// The marks of HDF5 dimension scales, as netCDF-4 writes them.

import type { Shape } from '../../hdf5/node.ts';
import { findAttribute, type Reference } from '../../hdf5/node.ts';
import type { HasAttributes } from '../arrays/attributes.ts';
import { textAttribute } from '../arrays/attributes.ts';

/** In front of the name of a variable that shares it with a dimension, but is not its coordinate. */
export const NON_COORDINATE = '_nc4_non_coord_';
/** How the NAME of a scale starts when it only gives a dimension its length. */
export const BARE_DIMENSION = 'This is a netCDF dimension but not a netCDF variable.';

export function isBareDimension(object: HasAttributes): boolean {
  return textAttribute(object, 'NAME')?.startsWith(BARE_DIMENSION) ?? false;
}

export function isScale(object: HasAttributes): boolean {
  return textAttribute(object, 'CLASS') === 'DIMENSION_SCALE';
}

/** The id of the dimension scale on an axis. */
export function attachedScale(
  variable: HasAttributes & { readonly shape: Shape },
  axis: number,
): number | undefined {
  const list = findAttribute(variable, 'DIMENSION_LIST');
  if (list?.type.class !== 'vlen' || list.shape?.[0] !== variable.shape?.length) return undefined;
  return (list.data as Reference[][])[axis]?.[0]?.id;
}
