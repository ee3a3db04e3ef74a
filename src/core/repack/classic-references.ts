import { HickleError } from '../../common/errors.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import { elementCount, type Values } from '../../hdf5/node.ts';
import { referencesIn } from '../../hdf5/references.ts';

const OBJECT_SIZE = 8;
const REGION_SIZE = 12;

export function isRevisedReference(type: DataType): boolean {
  return type.class === 'reference' && type.size > REGION_SIZE;
}

/** The type with classic references in place of those of HDF5 1.12, which no engine writes. */
export function withClassicReferences(values: Values): DataType {
  let areRegions: boolean | undefined;
  const classic = (type: DataType): DataType => {
    if (isRevisedReference(type)) {
      areRegions ??= allRegions(values);
      return {
        class: 'reference',
        size: areRegions ? REGION_SIZE : OBJECT_SIZE,
        region: areRegions,
      };
    }
    if (type.class === 'vlen') return { ...type, base: classic(type.base) };
    if (type.class === 'array') {
      const base = classic(type.base);
      return { ...type, base, size: base.size * elementCount(type.shape) };
    }
    if (type.class !== 'compound') return type;
    return {
      ...type,
      members: type.members.map((each) => ({ ...each, type: classic(each.type) })),
    };
  };
  const type = classic(values.type);
  return areRegions === undefined ? values.type : type;
}

function allRegions(values: Values): boolean {
  const kinds = new Set(referencesIn([values]).map(({ region }) => region !== undefined));
  if (kinds.size < 2) return kinds.has(true);
  const message = 'References to objects and to regions in one array cannot be copied.';
  throw new HickleError('UNSUPPORTED', message);
}
