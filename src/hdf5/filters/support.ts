import type { OpenOptions } from '../engine.ts';
import {
  BITGROOM,
  BITROUND,
  BITSHUFFLE,
  BLOSC,
  BLOSC2,
  BZIP2,
  FLETCHER32,
  GZIP,
  givenPlugin,
  LZ4,
  LZF,
  NBIT,
  SCALEOFFSET,
  SHUFFLE,
  SZIP,
  ZFP,
  ZSTD,
} from './names.ts';

/**
 * Where a filter's code is: in JavaScript that kernels speed up, in kernels alone, in libhdf5 and
 * the plugins that we ship, or in a plugin of the caller's.
 */
type Home = 'javascript' | 'kernels' | 'libhdf5' | 'plugin';

const HOMES: Readonly<Record<number, Home>> = {
  [GZIP]: 'javascript',
  [SHUFFLE]: 'javascript',
  [FLETCHER32]: 'javascript',
  [SCALEOFFSET]: 'javascript',
  [LZF]: 'javascript',
  [BITGROOM]: 'javascript',
  [BITROUND]: 'javascript',
  [BLOSC]: 'kernels',
  [LZ4]: 'kernels',
  [BITSHUFFLE]: 'kernels',
  [ZSTD]: 'kernels',
  [SZIP]: 'libhdf5',
  [NBIT]: 'libhdf5',
  [BZIP2]: 'libhdf5',
  [ZFP]: 'libhdf5',
  [BLOSC2]: 'libhdf5',
};

/** A caller's plugin runs in libhdf5, and takes the place of any filter but the basic ones. */
export function homeOf(id: number, plugins?: OpenOptions['plugins']): Home | undefined {
  return HOMES[id] !== 'javascript' && givenPlugin(id, plugins) ? 'plugin' : HOMES[id];
}
