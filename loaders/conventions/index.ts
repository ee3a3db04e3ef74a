import { decodeLatin1 } from '../../src/common/text.ts';
import type { HasAttributes } from '../../src/core/arrays/attributes.ts';
import type { Convention } from './format.ts';

function hasAny({ attrs }: HasAttributes, ...names: string[]): boolean {
  return attrs.some(({ name }) => names.includes(name));
}

/** Other tools' layouts, each with the marks by which it is recognised. */
export const conventions: readonly Convention[] = [
  {
    name: 'MATLAB',
    matches: (object, { root, userBlock }) =>
      hasAny(object, 'MATLAB_class') ||
      (object.id === root.id && decodeLatin1(userBlock.subarray(0, 10)) === 'MATLAB 7.3'),
    decoder: async () => (await import('./matlab/decode.ts')).decodeMatlab,
  },
  {
    name: 'pandas',
    matches: (object) => object.kind === 'group' && hasAny(object, 'pandas_type'),
    decoder: async () => (await import('./pandas/decode.ts')).decodePandas,
  },
  {
    name: 'AnnData',
    matches: (object) => hasAny(object, 'encoding-type', 'h5sparse_format'),
    decoder: async () => (await import('./anndata.ts')).decodeAnnData,
  },
  {
    name: 'NumPy',
    matches: (object) =>
      object.kind === 'dataset' &&
      object.type.class === 'opaque' &&
      object.type.tag.startsWith('NUMPY:'),
    decoder: async () => (await import('./numpy-tags.ts')).decodeNumpyTag,
  },
  {
    name: 'netCDF',
    matches: (object, { root }) =>
      hasAny(root, '_NCProperties', '_nc3_strict') ||
      hasAny(object, '_Netcdf4Dimid', '_Netcdf4Coordinates'),
    decoder: async () => (await import('./netcdf/decode.ts')).decodeNetcdf,
  },
];
