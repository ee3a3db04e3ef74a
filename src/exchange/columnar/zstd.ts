import { HickleError } from '../../common/errors.ts';
import { expandZstd } from '../../hdf5/filters/formats/zstd.ts';
import { loadKernels } from '../../hdf5/filters/kernels/load.ts';
import { nodeCodecs } from '../../hdf5/filters/node-codecs.ts';

export type Decompress = (input: Uint8Array, size: number) => Uint8Array;

/** The decoder of the HDF5 filter, for callers that cannot wait for it to load. */
export async function loadZstd(): Promise<Decompress> {
  const kernels = await loadKernels(nodeCodecs);
  await kernels.load('zstd-decoder');
  return (input, size) => {
    const output = new Uint8Array(size);
    if (expandZstd(kernels.workspace, input, output) === size) return output;
    throw new HickleError('DAMAGED', 'Its zstd data does not give the bytes that it claims.');
  };
}
