/** A container that no loader knows, with all that it held. Dumping it again loses nothing. */
export class RecoveredGroup {
  /** The class that was saved, such as `Point` or `mypackage.models.Net`. */
  readonly className: string;
  /** Its named parts. */
  readonly fields: Record<string, unknown>;
  /** Its HDF5 attributes. */
  readonly attrs: Record<string, unknown>;
  /** What it held besides named parts: an Array, Map or Set. */
  declare content?: unknown;

  constructor(
    className: string,
    fields: Record<string, unknown> = {},
    attrs: Record<string, unknown> = {},
  ) {
    this.className = className;
    this.fields = fields;
    this.attrs = attrs;
  }
}

/** A dataset that no loader knows, or that could not be decoded. */
export class RecoveredDataset {
  /** The class that was saved; for another tool's dataset, a description of its HDF5 type. */
  readonly className: string;
  /** An NDArray, scalar, string or bytes. Where it could not be decoded: raw bytes, or null. */
  readonly data: unknown;
  /** Its HDF5 attributes. */
  readonly attrs: Record<string, unknown>;
  /** Why it could not be decoded. */
  declare readonly reason?: string;

  constructor(
    className: string,
    data: unknown,
    attrs: Record<string, unknown> = {},
    reason?: string,
  ) {
    this.className = className;
    this.data = data;
    this.attrs = attrs;
    if (reason !== undefined) this.reason = reason;
  }
}
