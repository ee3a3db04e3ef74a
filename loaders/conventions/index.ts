import { decodeLatin1 } from '../../src/common/text.ts';
import type { HasAttributes } from '../../src/core/attributes.ts';
import type { Convention } from '../../src/core/foreign/convention.ts';

function hasAny({ attrs }: HasAttributes, ...names: string[]): boolean {
  return attrs.some(({ name }) => names.includes(name));
}

/** Other tools' layouts, each with the marks that announce it. */
export const conventions: readonly Convention[] = [
  {
    name: 'MATLAB',
    announces: (object, { root, userBlock }) =>
      hasAny(object, 'MATLAB_class') ||
      (object.id === root.id && decodeLatin1(userBlock.subarray(0, 10)) === 'MATLAB 7.3'),
    decoder: async () => (await import('./matlab/decode.ts')).decodeMatlab,
  },
  {
    name: 'pandas',
    announces: (object) => object.kind === 'group' && hasAny(object, 'pandas_type'),
    decoder: async () => (await import('./pandas/decode.ts')).decodePandas,
  },
  {
    name: 'AnnData',
    announces: (object) => hasAny(object, 'encoding-type', 'h5sparse_format'),
    decoder: async () => (await import('./anndata.ts')).decodeAnnData,
  },
  {
    name: 'NumPy',
    announces: (object) =>
      object.kind === 'dataset' &&
      object.type.class === 'opaque' &&
      object.type.tag.startsWith('NUMPY:'),
    decoder: async () => (await import('./numpy-tags.ts')).decodeNumpyTag,
  },
  {
    name: 'netCDF',
    announces: (object, { root }) =>
      hasAny(root, '_NCProperties', '_nc3_strict') ||
      hasAny(object, '_Netcdf4Dimid', '_Netcdf4Coordinates'),
    decoder: async () => (await import('./netcdf/decode.ts')).decodeNetcdf,
  },
];
