import { readdirSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

/** The files with such a name in the folders of HDF5_CORPUS. It is an error if there are none. */
export function corpusFiles(pattern) {
  const folders = (process.env.HDF5_CORPUS ?? '').split(delimiter).filter(Boolean);
  const paths = folders
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true }).map((name) => join(resolve(folder), name)),
    )
    .filter((path) => pattern.test(path));
  if (paths.length === 0) throw new Error(`No folder of HDF5_CORPUS has a file like ${pattern}.`);
  return paths;
}
