// SQLite's archive format: files as the rows of a table named sqlar.
import { inflateSync } from 'node:zlib';
import type { Database } from 'sql.js';
import { byteRange, concatBytes } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { damaged, type InFile, inFile, type OutFile, readBytes } from '../files.ts';
import { loadSqlite } from '../packages.ts';

const FILE_TYPE = 0o170000;
const REGULAR = 0o100000;
/** sql.js holds the whole database in the memory of a WebAssembly instance. */
const MAX_BYTES = 2 ** 30;

function checkSize(size: number): void {
  if (size <= MAX_BYTES) return;
  throw new HickleError(
    'LIMIT_EXCEEDED',
    'A SQLite archive can be at most 1 GiB here. Use a folder, zip or tar.',
  );
}

function rowsOf(database: Database, sql: string, ...parameters: number[]): unknown[][] {
  return database.exec(sql, parameters)[0]?.values ?? [];
}

function membersOf(database: Database, file: InFile, job: Job): InFile[] {
  // A view, a virtual table or a generated column would run the file's own SQL.
  const plain = `SELECT 1 FROM pragma_table_list WHERE name = 'sqlar' AND type = 'table' AND NOT wr
    AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo('sqlar') WHERE hidden)`;
  if (rowsOf(database, plain).length === 0) {
    throw new HickleError(
      'UNSUPPORTED',
      'It is a SQLite database without a plain table sqlar. Save a table of it as CSV.',
    );
  }
  const listing = `SELECT rowid, name, sz FROM sqlar WHERE mode & ${FILE_TYPE} = ${REGULAR} AND data IS NOT NULL LIMIT ?`;
  // The pages of a damaged file can form a loop, which would give rows without end.
  const rows = rowsOf(database, listing, Math.min(job.limits.nodes + 1, Math.ceil(file.size / 16)));
  job.spendNodes(rows.length);
  return rows.map(([id, name, size]) => {
    if (typeof name !== 'string' || !Number.isSafeInteger(size) || (size as number) < 0) {
      throw new HickleError('DAMAGED', 'A row of its table sqlar has no name or size.');
    }
    return {
      name,
      size: size as number,
      async *chunks(): AsyncGenerator<Uint8Array> {
        const content = inFile(file, () => {
          const data = rowsOf(
            database,
            'SELECT CAST(data AS BLOB) FROM sqlar WHERE rowid = ?',
            id as number,
          )[0]?.[0];
          if (!(data instanceof Uint8Array)) return undefined;
          return data.length === size
            ? data
            : inflateSync(data, { maxOutputLength: (size as number) + 1 });
        });
        if (!content || content.length !== size)
          throw damaged(file.name, `has a bad row ${quote(name)}.`);
        yield content;
      },
    };
  });
}

/** The members can be read until `work` ends. */
export async function withSqlar<T>(
  file: InFile,
  job: Job,
  work: (members: InFile[]) => Promise<T>,
): Promise<T> {
  checkSize(file.size);
  const { Database } = await loadSqlite();
  const database = new Database(await readBytes(file, job));
  try {
    return await work(inFile(file, () => membersOf(database, file, job)));
  } finally {
    database.close();
  }
}

export async function sqlarOf(files: readonly OutFile[]): Promise<Uint8Array> {
  const { Database } = await loadSqlite();
  const database = new Database();
  try {
    database.exec(
      'BEGIN; CREATE TABLE sqlar(name TEXT PRIMARY KEY, mode INT, mtime INT, sz INT, data BLOB)',
    );
    let size = 0;
    for (const { name, parts } of files) {
      for (const part of parts) size += part.byteLength;
      checkSize(size);
      const data = concatBytes(parts.map((part) => byteRange(part)));
      database.exec('INSERT INTO sqlar VALUES (?, ?, 0, ?, ?)', [
        name,
        REGULAR | 0o644,
        data.length,
        data,
      ]);
    }
    database.exec('COMMIT');
    return database.export();
  } finally {
    database.close();
  }
}
