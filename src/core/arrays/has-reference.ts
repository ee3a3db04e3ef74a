import type { DataType } from '../../hdf5/datatype.ts';

/** Whether elements of a type hold HDF5 references, at any depth. */
export function hasReference(type: DataType): boolean {
  if (type.class === 'compound') return type.members.some((member) => hasReference(member.type));
  return type.class === 'reference' || ('base' in type && hasReference(type.base));
}
