// The optional packages. Each import() stands in a try block of its own, which is how a bundler
// knows that the package may be absent.
import { missingPackage } from '../storage/node/missing-package.ts';

export type ParquetReader = typeof import('hyparquet') &
  typeof import('hyparquet/src/thrift.js') &
  typeof import('hyparquet/src/encoding.js') &
  typeof import('hyparquet/src/delta.js');
export type Arrow = typeof import('@uwdata/flechette');

export async function loadParquetReader(): Promise<ParquetReader> {
  try {
    return {
      ...(await import('hyparquet')),
      ...(await import('hyparquet/src/thrift.js')),
      ...(await import('hyparquet/src/encoding.js')),
      ...(await import('hyparquet/src/delta.js')),
    };
  } catch (cause) {
    throw missingPackage('Reading Parquet', 'hyparquet', cause);
  }
}

export async function loadParquetWriter(): Promise<typeof import('hyparquet-writer')> {
  try {
    return await import('hyparquet-writer');
  } catch (cause) {
    throw missingPackage('Writing Parquet', 'hyparquet-writer', cause);
  }
}

export async function loadArrow(): Promise<Arrow> {
  try {
    return await import('@uwdata/flechette');
  } catch (cause) {
    throw missingPackage('Feather', '@uwdata/flechette', cause);
  }
}

export async function loadSqlite(): Promise<import('sql.js').Sqlite> {
  try {
    return await (await import('sql.js')).default();
  } catch (cause) {
    throw missingPackage('SQLite', 'sql.js', cause);
  }
}

/** For a package that only some values need: the failure to load it waits for the first use. */
export function whenUsed<T>(loading: Promise<T>): Promise<() => T> {
  return loading.then(
    (loaded) => () => loaded,
    (error: unknown) => () => {
      throw error;
    },
  );
}
