import type { DumpOptions, NDArray } from 'hickle-ts';
import type { Tool } from './tool.ts';

/** A Zarr folder of 1 MiB chunks, with blosc around the same codec: zarrita's way to shuffle. */
export async function zarritaTool({ compression, level = 5 }: DumpOptions): Promise<Tool> {
  const zarr = await import('zarrita');
  const { default: FileSystemStore } = await import('@zarrita/storage/fs');
  const cname = compression === 'blosc' ? 'blosclz' : compression?.split(':').at(-1);
  const blosc = { cname, clevel: level, shuffle: 1, typesize: 4, blocksize: 0 };
  return {
    async save(value, folder) {
      const { data, shape, stride } = value as NDArray<'float32'>;
      const array = await zarr.create(new FileSystemStore(folder), {
        shape,
        chunkShape: [64, shape[1]],
        dtype: 'float32',
        codecs: [
          { name: 'bytes', configuration: { endian: 'little' } },
          { name: 'blosc', configuration: blosc },
        ],
      });
      await zarr.set(array, null, { data, shape, stride });
    },
    async load(folder) {
      const array = await zarr.open.v3(new FileSystemStore(folder), { kind: 'array' });
      return (await zarr.get(array)).data;
    },
    expected: (value) => (value as NDArray).data,
  };
}
