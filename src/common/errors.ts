/** What went wrong, as a stable name that programs can test. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'UNSUPPORTED_VALUE'
  | 'SCHEMA_MISMATCH'
  | 'LOADER_FAILED'
  | 'LOADER_CONFLICT'
  | 'NEWER_VERSION'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'PERMISSION_DENIED'
  | 'NOT_HDF5'
  | 'TRUNCATED'
  | 'DAMAGED'
  | 'UNSUPPORTED'
  | 'MISSING_FILTER'
  | 'MISSING_PACKAGE'
  | 'EXTERNAL_DENIED'
  | 'LIMIT_EXCEEDED'
  | 'LOCK_TIMEOUT'
  | 'SOURCE_CHANGED'
  | 'ABORTED'
  | 'IO';

/** Every failure of this library. */
export class HickleError extends Error {
  /** The same for every code. */
  override readonly name = 'HickleError';
  /** The kind of failure. */
  readonly code: ErrorCode;
  /** Where in the value it happened, such as `model.layers[3].bias`; empty for the whole. */
  readonly path: string;

  constructor(code: ErrorCode, message: string, details: { path?: string; cause?: unknown } = {}) {
    const { path = '', cause } = details;
    super(path ? `${path}: ${message}` : message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.path = path;
  }
}

/** Something that did not stop the call but that the caller should know. */
export interface Warning {
  /**
   * `RECOVERED`: kept as stored, for want of a loader or decoder. `UNREGISTERED_CLASS`: saved by
   * its fields. `SKIPPED`: left out. `INEXACT`: the value is not exactly what was stored or given.
   * `DOWNLOAD`: all of a remote file is about to be fetched, and not only the parts that are read.
   * `LARGE`: the file will be far larger than it would be with another option.
   */
  readonly code: 'RECOVERED' | 'UNREGISTERED_CLASS' | 'SKIPPED' | 'INEXACT' | 'DOWNLOAD' | 'LARGE';
  /** What happened, for people to read. */
  readonly message: string;
  /** Where in the value, as in `HickleError`. */
  readonly path: string;
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is HickleError {
  return error instanceof HickleError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives a failure its place. One that is not ours gets `code`; one that has a place keeps it. */
export function locate(error: unknown, path: string, code: ErrorCode): HickleError {
  if (!(error instanceof HickleError)) {
    return new HickleError(code, messageOf(error), { path, cause: error });
  }
  if (error.path || !path) return error;
  return new HickleError(error.code, error.message, { path, cause: error.cause });
}
