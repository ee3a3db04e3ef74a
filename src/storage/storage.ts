/** Bytes that can be read at any offset. Only `size` and `read` are required. */
export interface Source {
  readonly size: number;
  /** Fills all of `into` from `offset`, or rejects. Calls may overlap. */
  read(offset: number, into: Uint8Array): Promise<void>;
  /** The same without waiting, where the bytes are local. Its absence marks a remote source. */
  readSync?(offset: number, into: Uint8Array): void;
  /** As `read`, for array data: a remote source fetches no bytes around it in the hope of use. */
  readExact?(offset: number, into: Uint8Array): Promise<void>;
  /** Fills `into` and returns true, if a remote source has fetched those bytes already. */
  readCached?(offset: number, into: Uint8Array): boolean;
  /** What messages call it: a path, or a URL without its secrets. */
  readonly name?: string;
  /** Text that differs from one state of the file to the next, as it was on opening. */
  readonly version?: string;
  /** Its place in the local file system, for finding the files that it links to. */
  readonly path?: string;
  /**
   * A copy that has `readSync`, downloaded once. Closing this source closes the copy too. `reason`
   * follows "because" in the warning that comes before the download.
   */
  toLocal?(reason?: string): Promise<Source>;
  close?(): Promise<void>;
}

/** A new file, written front to back. Nobody sees it until `finish` succeeds. */
export interface Sink {
  /** Whether `write` is done with its parts when it resolves, so that they can be reused. */
  readonly copies?: boolean;
  /** Appends. Unless it `copies`, the sink may keep `parts` until the end. */
  write(parts: readonly Uint8Array[]): Promise<void>;
  /** Lays `head` (at most 1 MiB, maybe empty) over the first bytes written, and publishes. */
  finish(head: Uint8Array): Promise<void>;
  /** Discards what was written and leaves the target as it was. Never rejects. */
  abort(): Promise<void>;
}

/** An existing file that is changed in place, under its lock. `size` follows the changes. */
export interface MutableFile extends Source {
  write(offset: number, parts: readonly Uint8Array[]): Promise<void>;
  truncate(size: number): Promise<void>;
  /** Resolves when every earlier write would survive a power cut. A no-op with `fsync: false`. */
  sync(): Promise<void>;
}
