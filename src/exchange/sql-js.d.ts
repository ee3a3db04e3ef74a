// The part of sql.js that is used here. The package ships no types.
declare module 'sql.js' {
  type Cell = number | string | Uint8Array | null;

  export interface Database {
    exec(sql: string, parameters?: Cell[]): { values: Cell[][] }[];
    export(): Uint8Array;
    close(): void;
  }

  export interface Sqlite {
    Database: new (bytes?: Uint8Array) => Database;
  }

  export default function start(): Promise<Sqlite>;
}
